import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { Store } from 'varvedb/kv';

const [path] = process.argv.slice(2);
const spawning = `require('node:worker_threads').parentPort.postMessage('');
  for (;;) require('node:child_process').spawnSync('true');`;
const spawner = new Worker(spawning, { eval: true });
await once(spawner, 'message');
let refusals = 0;
for (let opens = 0; opens < (process.env.VARVEDB_LONG ? 300 : 30); opens++) {
  try {
    Store.open(path, { memtableSize: 4096 }).close();
  } catch (error) {
    if (error.code !== 'Locked') throw error;
    refusals++;
  }
}
console.log(JSON.stringify({ refusals }));
await spawner.terminate();
