import { join } from 'node:path';
import { Database } from '#doc';
import { CACHE_BYTES } from '../harness/suite.js';
import { type Order, type Service, TOP_HITS } from './service.js';

export function open(directory: string): Service {
  const db = Database.open(join(directory, 'data'), { durability: 'write', cacheSize: CACHE_BYTES });
  const orders = db.collection<Order>('orders');
  db.createTextIndex('orders', 'notes', ['note']);
  return {
    load: (batch) => void orders.insertMany(batch),
    settle: () => db.checkpoint(),
    read: (id) => orders.findById(id),
    write: (id) => db.runTransactionAsync((tx) => tx.collection<Order>('orders').increment(id, 'total', 1)),
    search: (word) => orders.search(word, { limit: TOP_HITS, scoring: 'bm25' }).map(({ docId }) => docId),
    jobs: {
      'full-scan report': () => orders.aggregate().groupBy('region').count().sum('total').executeAsync(),
      'index build': () => db.createIndexAsync('orders', 'by_customer', 'customer'),
      backup: () => db.backupAsync(join(directory, 'copy')),
      async verify() {
        const { ok, problems } = await db.verifyAsync();
        if (!ok) throw new Error(problems.join('\n'));
      },
      'garbage collection': () => db.garbageCollectAsync(),
    },
    close: () => db.close(),
  };
}
