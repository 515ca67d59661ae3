// Competes for one counter and for unique values. Runs as a process or as a thread.
import { Database } from '../../dist/doc/src/public.js';

const [path, name, count] = process.argv.slice(2);
const db = Database.open(path, { shared: true, durability: 'write', memtableSize: 256 * 1024, lockTimeoutMs: 60_000 });
// A retry holds the commit lock, so one is enough.
db.setTransactionConfig({ maxRetries: 1, retryBackoffBaseMs: 1 });
const counters = db.collection('counters');

function succeeds(write, code) {
  try {
    write();
    return true;
  } catch (error) {
    if (error.code !== code) throw error;
    return false;
  }
}

function incrementByVersion() {
  const { _version, data } = counters.getEnvelope('byVersion');
  counters.updateById('byVersion', { n: data.n + 1 }, { expectedVersion: _version });
}

for (let i = 0; i < Number(count); i++) {
  db.runTransaction((tx) => {
    tx.updateById('counters', 'byTransaction', { n: tx.findById('counters', 'byTransaction').n + 1 });
    tx.insert('turns', { one: 1 });
  });
  while (!succeeds(incrementByVersion, 'VersionMismatch'));
  if (i % 10 > 0) continue;
  const claim = () => db.collection('seats').insert({ seat: i, [name]: true, note: `taken by ${name}` });
  if (succeeds(claim, 'UniqueConstraintViolation')) counters.increment('wins', 'n', 1);
}
db.close();
