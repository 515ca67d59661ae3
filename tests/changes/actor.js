// A process that kills.test.ts starts and kills. It prints a line when it has begun its work.
import { setTimeout } from 'node:timers/promises';
import { Database } from '../../dist/doc/src/index.js';

const [role, path, ownPath] = process.argv.slice(2);
const OPTIONS = { durability: 'write', memtableSize: 32 * 1024 };

if (role === 'writer') {
  const db = Database.open(path, { ...OPTIONS, shared: true });
  // Each commit takes the next number, and stores it in two documents.
  const step = (tx) => {
    const n = tx.collection('source').increment('counter', 'n', 1);
    tx.collection('source').upsertById(`slot${n % 7}`, { n });
  };
  db.setTransactionConfig({ maxRetries: 1000, retryBackoffBaseMs: 1, maxRetryBackoffMs: 2 });
  for (let count = 0; ; count++) {
    if (count % 5 === 0) await db.runTransactionAsync(step);
    else db.runTransaction(step);
    if (count === 0) console.log('working');
    await setTimeout(1);
  }
} else {
  const source = Database.open(path, { readOnly: true }).collection('source');
  const own = Database.open(ownPath, OPTIONS);
  const after = own.collection('state').findById('place')?.token ?? null;
  console.log('working');
  for await (const { token, id, document } of source.changes({ after })) {
    own.runTransaction((tx) => {
      const position = tx.count('seen');
      tx.insert('seen', { position, what: `${id} ${document.n}` });
      tx.collection('state').upsertById('place', { token });
    });
  }
}
