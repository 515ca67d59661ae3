import { randomBytes } from 'node:crypto';
import { Store } from 'varvedb/kv';
import { leaveDescriptors } from './descriptors.js';

const [path] = process.argv.slice(2);
leaveDescriptors(40);
const store = Store.open(path, { durability: 'write', memtableSize: 4096, cacheSize: 0, onError() {} });
const keys = Array.from({ length: 150 }, (_, n) => `key${1000 + n}`);
const countFound = () => keys.filter((key) => store.get(key)?.length === 2048).length;
for (let round = 0; round < 2; round++) {
  const batch = store.batch();
  for (const key of keys) batch.put(key, randomBytes(2048));
  batch.commit();
  store.compact();
  countFound();
}
const tables = store.stats().levels.reduce((sum, level) => sum + level.tables, 0);
console.log(JSON.stringify({ tables, found: countFound(), problems: store.verify().problems }));
store.close();
