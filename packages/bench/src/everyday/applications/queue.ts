import { type Application, type CollectionPlan, documentOf, read, sizeOver, write } from '../application.js';
import { timeOf } from '../draw.js';

const jobCount = sizeOver(10);

const jobsPlan: CollectionPlan = {
  name: 'jobs',
  count: jobCount,
  fields: (n, draw) => ({
    state: 'ready',
    at: timeOf(n),
    priority: draw.below(5),
    payload: { to: `user${draw.below(1000)}`, subject: draw.text(6) },
  }),
  indexes: [{ fields: ['state', 'at'] }],
  // Workers have taken the older half, and finished all but a few that failed.
  history: [
    (n, size) => (n < jobCount(size) / 2 ? { state: 'running' } : undefined),
    (n, size) => {
      if (n >= jobCount(size) / 2) return undefined;
      return n % 50 === 0 ? { state: 'failed' } : 'delete';
    },
  ],
};

export const queue: Application = {
  name: 'queue',
  collections: [jobsPlan],
  rows: [
    read({
      name: 'the next job',
      varvedb: ({ jobs }) => jobs.query().filter({ state: 'ready' }).sortBy('at').first(),
      sqlite: (sql) => sql.document("SELECT body FROM jobs WHERE {state} = 'ready' ORDER BY {at} LIMIT 1"),
    }),
    read({
      name: 'poll a state that is empty',
      varvedb: ({ jobs }) => jobs.findOne({ state: 'running' }),
      sqlite: (sql) => sql.document("SELECT body FROM jobs INDEXED BY jobs_state_at WHERE {state} = 'running' LIMIT 1"),
    }),
    read({
      name: '$or of two states, oldest 10',
      varvedb: ({ jobs }) =>
        jobs
          .query()
          .filter({ $or: [{ state: 'ready' }, { state: 'failed' }] })
          .sortBy('at')
          .limit(10)
          .execute(),
      sqlite: (sql) =>
        sql.documents(`SELECT body, {at} FROM jobs INDEXED BY jobs_state_at WHERE {state} = 'ready' UNION ALL
          SELECT body, {at} FROM jobs INDEXED BY jobs_state_at WHERE {state} = 'failed' ORDER BY 2 LIMIT 10`),
    }),
    read({
      name: 'count by state',
      grows: 'range',
      varvedb: ({ jobs }) => jobs.aggregate().groupBy('state').count('jobs').execute(),
      sqlite: (sql) => sql.records('SELECT {state} AS _id, count(*) AS jobs FROM jobs GROUP BY 1 ORDER BY 1'),
    }),
    write({
      name: 'add, claim, delete',
      ask: ({ newNumber, size }) => [documentOf(jobsPlan, newNumber, size)],
      varvedb({ db, jobs }, job) {
        jobs.insert(job);
        const claimed = db.runTransaction((tx) => {
          const next = tx.collection('jobs').query().filter({ state: 'ready' }).sortBy('at').first();
          return next && tx.collection('jobs').updateById(next._id, { state: 'running' }).data;
        });
        if (claimed) jobs.deleteById(claimed._id);
        return claimed;
      },
      sqlite(sql) {
        const insert = sql.insert('jobs');
        const claim = sql.document(`UPDATE jobs SET body = json_set(body, '$.state', 'running')
          WHERE rowid = (SELECT rowid FROM jobs WHERE {state} = 'ready' ORDER BY {at} LIMIT 1) RETURNING body`);
        const remove = sql.changes('DELETE FROM jobs WHERE id = ?');
        return (job) => {
          insert(job);
          const claimed = claim();
          if (claimed) remove(claimed._id);
          return claimed;
        };
      },
    }),
    write({
      name: 'work off the backlog, with no sort',
      maxCalls: (size) => Math.floor(jobCount(size) * 0.4),
      varvedb: ({ jobs }) => jobs.findOneAndUpdate({ state: 'ready' }, { state: 'done' }, { returnDocument: 'after' }),
      sqlite(sql) {
        // Both must take the same job, so SQLite is given the id that it took last, from which it need only step on.
        const take = sql.document(`UPDATE jobs SET body = json_set(body, '$.state', 'done')
          WHERE rowid = (SELECT rowid FROM jobs WHERE id > ? AND +{state} = 'ready' ORDER BY id LIMIT 1) RETURNING body`);
        let lastId = '';
        return () => {
          const job = take(lastId);
          lastId = job?._id ?? lastId;
          return job;
        };
      },
    }),
  ],
};
