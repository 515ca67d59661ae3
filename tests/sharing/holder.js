// Answers each line of its input, ["open", path, options] or ["add", count] or ["close"], with a line.
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';

const { Store } = await import(pathToFileURL(process.argv[2]).href);
let store;

const verbs = {
  open(path, options) {
    store = Store.open(path, { durability: 'write', memtableSize: 8192, lockTimeoutMs: 60_000, ...options });
  },
  /** Raises a counter, and stores a compressible value for each step. */
  add(count) {
    for (let done = 0; done < count;) {
      const tx = store.begin();
      const next = Number(tx.get('counter') ?? 0) + 1;
      tx.put('counter', String(next));
      tx.put(`step ${next}`, 'compressible '.repeat(20));
      try {
        tx.commit();
        done++;
      } catch (error) {
        if (error.code !== 'TransactionConflict') throw error;
      }
    }
  },
  check() {
    store.compact();
    const { checksumMode, compressionMode, lockMode, backgroundMode, diskBytes } = store.stats();
    const modes = { checksumMode, compressionMode, lockMode, backgroundMode };
    return { counter: Number(store.get('counter')), problems: store.verify().problems, diskBytes, modes };
  },
  close: () => store.close(),
};

for await (const line of createInterface({ input: process.stdin })) {
  const [verb, ...rest] = JSON.parse(line);
  try {
    console.log(JSON.stringify(verbs[verb](...rest) ?? {}));
  } catch ({ code, message }) {
    console.log(JSON.stringify({ code, message }));
  }
}
