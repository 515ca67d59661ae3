// Once its input ends, moves money for ever, and prints the number of each transfer once it is acknowledged.
import { once } from 'node:events';
import { writeSync } from 'node:fs';
import { Database } from '../../../dist/doc/src/public.js';
import { sleep } from '../../../dist/kv/src/index.js';

/** Starting a worker makes the output non-blocking, and the reader may be busy. */
function print(line) {
  for (;;) {
    try {
      return writeSync(1, `${line}\n`);
    } catch (error) {
      if (error.code !== 'EAGAIN') throw error;
      sleep(1);
    }
  }
}

const [path, clerk, options] = process.argv.slice(2);
print(0);
await once(process.stdin.resume(), 'end');
const db = Database.open(path, { memtableSize: 16 * 1024, lockTimeoutMs: 60_000, ...JSON.parse(options) });
db.setTransactionConfig({ retryBackoffBaseMs: 1 });
for (;;) {
  const number = db.runTransaction((tx) => {
    const accounts = tx.collection('accounts');
    const next = accounts.increment(clerk, 'transfers', 1);
    accounts.increment(`a${next % 7}`, 'balance', -next);
    accounts.increment(`a${(next * 3) % 10}`, 'balance', next);
    return next;
  });
  print(number);
}
