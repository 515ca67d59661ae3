// Adds to a counter, and to a row of its own, in each of many transactions. Runs as a process or as a thread.
import { Store } from '../../dist/kv/src/public.js';

const [path, name, count] = process.argv.slice(2);
const store = Store.open(path, { shared: true, durability: 'write', memtableSize: 64 * 1024, lockTimeoutMs: 60_000 });
for (let done = 0; done < Number(count);) {
  const tx = store.begin();
  tx.put('counter', String(Number(tx.get('counter') ?? 0) + 1));
  tx.put(`row/${name}/${done}`, 'x'.repeat(100));
  try {
    tx.commit();
    done++;
  } catch (error) {
    if (error.code !== 'TransactionConflict') throw error;
  }
}
store.close();
