// Moves money for ever, and prints the number of each transfer once it is acknowledged.
import { writeSync } from 'node:fs';
import { Database } from '../../dist/doc/src/public.js';

const [path, clerk, options] = process.argv.slice(2);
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
  writeSync(1, `${number}\n`);
}
