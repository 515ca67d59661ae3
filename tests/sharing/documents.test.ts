import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { expect, it } from 'vitest';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';
import { scratchDirectory } from '../support/scratch.js';

const program = fileURLToPath(new URL('./contender.js', import.meta.url));

it('loses no increment of 4 processes and 4 threads, and gives each unique value one winner, before a follower', async () => {
  const path = scratchDirectory();
  const db = scratchDatabase({ shared: true }, path);
  db.collection('counters').insertMany(['byTransaction', 'byVersion', 'wins'].map((_id) => ({ _id, n: 0 })));
  db.createIndex('seats', 'seat', 'seat', true);
  db.createTextIndex('seats', 'note', ['note']);
  const contenders = [0, 1, 2, 3].flatMap((n) => [
    spawn(process.execPath, [program, path, `process${n}`, '1000'], { stdio: 'inherit' }),
    new Worker(program, { argv: [path, `thread${n}`, '1000'] }),
  ]);
  const exits = Promise.all(contenders.map((contender) => once(contender, 'exit').then(([code]) => code)));
  const follower = scratchDatabase({ readOnly: true }, path);
  do {
    const state = follower.beginTransaction();
    expect(state.collection('turns').query().sum('one')).toBe(state.findById('counters', 'byTransaction').n);
    state.rollback();
  } while (!(await Promise.race([exits, setTimeout(100)])));
  expect(await exits).toEqual(Array(8).fill(0));
  const counters = follower.collection('counters').query().envelopes();
  expect(counters.map(({ _version, data }) => [data.n, _version])).toEqual([8000, 8000, 100].map((n) => [n, n + 1]));
  expect([db.collection('seats').search('taken').length, db.verify().problems]).toEqual([100, []]);
});

it('carries catalog changes to every handle', () => {
  const path = scratchDirectory();
  const [a, b, follower] = [{ shared: true }, { shared: true }, { readOnly: true }].map((options) =>
    scratchDatabase(options, path),
  );
  b.collection('c').insert({ n: 1 });
  expect(follower.collection('c').count()).toBe(1);
  a.createIndex('c', 'n', 'n', true);
  a.setSchema('c', { required: ['n'] });
  expect(thrownBy(() => b.collection('c').insert({ n: 1 })).code).toBe('UniqueConstraintViolation');
  expect(thrownBy(() => b.collection('c').insert({})).code).toBe('MissingRequiredField');
  b.collection('c').insert({ n: [2, 3] });
  expect(follower.collection('c').count({ n: { $gt: 1 } })).toBe(1);
  a.renameCollection('c', 'd');
  a.garbageCollect();
  expect([b.collection('c').count(), follower.listCollections(), follower.verify().problems]).toEqual([0, ['d'], []]);
});
