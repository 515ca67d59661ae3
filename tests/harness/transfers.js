// Moves money for ever, and prints the number of each transfer once it is acknowledged.
import { writeSync } from 'node:fs';
import { Database } from '../../dist/doc/src/public.js';

const [path, durability] = process.argv.slice(2);
const db = Database.open(path, { durability, memtableSize: 16 * 1024 });
for (;;) {
  const number = db.runTransaction((tx) => {
    const accounts = tx.collection('accounts');
    const next = accounts.increment('clerk', 'transfers', 1);
    accounts.increment(`a${next % 7}`, 'balance', -next);
    accounts.increment(`a${(next * 3) % 10}`, 'balance', next);
    return next;
  });
  writeSync(1, `${number}\n`);
}
