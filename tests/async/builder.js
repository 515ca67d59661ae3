// A process that kills.test.ts starts and kills. It builds and drops indexes without end, while it writes.
import { writeSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { openDatabase } from '../../dist/doc/src/index.js';

const [path, options, stopsHalfway] = process.argv.slice(2).map((word) => JSON.parse(word));
const db = openDatabase(path, options, { tuning: { buildChunkDocuments: 16 } });
const c = db.collection('c');

/** Each commit passes a unique value from one document to another, and prints its number. */
async function keepWriting() {
  for (;;) {
    const number = db.runTransaction((tx) => {
      const n = tx.collection('counters').increment('commits', 'n', 1);
      const [a, b] = [n, 7 * n + 1].map((at) => tx.findById('c', `d${at % c.count()}`));
      tx.updateById('c', a._id, { v: -n, text: `word${n}` });
      tx.updateById('c', b._id, { v: a.v });
      return n;
    });
    writeSync(1, `${number}\n`);
    await setImmediate();
  }
}

function onProgress({ done, total }) {
  if (stopsHalfway && 2 * done > total) process.kill(process.pid, 'SIGKILL');
}

void keepWriting();
for (;;) {
  for (const { name } of db.listIndexes('c')) db.dropIndex('c', name);
  await Promise.all([
    db.createIndexAsync('c', 'v', 'v', { unique: true, onProgress }),
    db.createTextIndexAsync('c', 'text', ['text']),
  ]);
  await setImmediate();
}
