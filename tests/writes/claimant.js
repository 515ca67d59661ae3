// Claims jobs until there are none, and reports their ids. Runs as a thread.
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { parentPort } from 'node:worker_threads';
import { Database } from 'varvedb';

const [path, manner] = process.argv.slice(2);
const db = Database.open(path, { shared: true, durability: 'write', lockTimeoutMs: 60_000 });
const claimIn = (scope) =>
  scope
    .collection('jobs')
    .findOneAndUpdate({ state: 'new' }, { state: 'taken', $inc: { claims: 1 } }, { sort: { priority: -1 } });
const claim = () => (manner === 'transaction' ? db.runTransaction(claimIn) : claimIn(db));

parentPort.postMessage('ready');
await once(parentPort, 'message');
const ids = [];
for (let job = claim(); job !== null; job = claim()) {
  // The pause lets the others in, even on one core.
  if (ids.push(job._id) % 10 === 0) await setTimeout(5);
}
db.close();
parentPort.postMessage(ids);
