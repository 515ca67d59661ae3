// Worker threads that share one database, and each claim jobs from it. No job is done twice.
// Usage: node examples/job-queue.js
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Worker, isMainThread, threadId, workerData } from 'node:worker_threads';
import { Database } from 'varvedb';

const JOBS = 60;
const WORKERS = 3;

/** Of two threads that pick the same job, one conflicts, runs again and picks the next. */
function claimJob(db) {
  return db.runTransaction((tx) => {
    const job = tx.collection('jobs').findOne({ state: 'waiting' });
    if (job) tx.updateById('jobs', job._id, { state: 'running', thread: threadId, $inc: { claims: 1 } });
    return job;
  });
}

function work(path) {
  const db = Database.open(path, { shared: true });
  for (let job = claimJob(db); job; job = claimJob(db)) {
    db.collection('jobs').updateById(job._id, { state: 'done', square: job.number ** 2 });
  }
  db.close();
}

async function supervise() {
  const path = mkdtempSync(join(tmpdir(), 'varvedb-jobs-'));
  const db = Database.open(path, { shared: true });
  const jobs = db.collection('jobs');
  db.createIndex('jobs', 'by_state', 'state');
  jobs.insertMany(Array.from({ length: JOBS }, (_, i) => ({ state: 'waiting', number: i + 1 })));

  const workers = Array.from({ length: WORKERS }, () => new Worker(new URL(import.meta.url), { workerData: path }));
  await Promise.all(workers.map((worker) => once(worker, 'exit')));

  for (const { _id, done } of jobs.aggregate().groupBy('thread').count('done').execute()) {
    console.log(`Thread ${_id} did ${done}`);
  }
  const done = jobs.query().filter({ state: 'done' });
  console.log(`${done.count()} jobs done in ${done.sum('claims')} claims; the squares add up to ${done.sum('square')}`);
  db.close();
  rmSync(path, { recursive: true });
}

if (isMainThread) await supervise();
else work(workerData);
