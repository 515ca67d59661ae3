import { cpSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Database, openDatabase } from '../../packages/doc/src/index.js';
import { thrownBy } from '../support/errors.js';
import { contents, contentsAt, error, fileIn, filesIn, flipBit, open, restoreSmall, sample } from './sample.js';

const FAR_FUTURE = new Date('2999-01-01');

/** A backup, then five commits: the first three are in archived logs, and the others in the log that is open. */
function history(options = {}) {
  let nowMs = Date.now();
  const { db, at } = sample((at) => ({ archiveDir: at('archive'), ...options }), 5, { now: () => nowMs });
  db.backup(at('full'));
  const points = [0, 1, 2, 3, 4].map((n) => {
    nowMs += 10;
    db.collection('users').updateById('u1', { email: `changed${n}` });
    if (n === 0 || n === 2) db.checkpoint();
    if (n === 1) db.backup(at('increment'), { since: at('full') });
    return { sequence: db.metrics().sequence, time: new Date(nowMs), state: contents(db) };
  });
  const recover = (until, chain = ['full']) => {
    restoreSmall(chain.map(at), at('new'), { archiveDir: at('archive'), until, overwrite: true });
    return contentsAt(at('new'));
  };
  const archivedLogs = () =>
    readdirSync(at('archive'))
      .filter((name) => name.endsWith('.wal'))
      .sort()
      .map((name) => join(at('archive'), name));
  return { db, at, points, recover, archivedLogs };
}

/** Leaves the files as a killed writer would. */
function crash({ db, at }) {
  for (const name of ['db', 'archive']) cpSync(at(name), at(`${name}.killed`), { recursive: true });
  db.close();
  for (const name of ['db', 'archive']) {
    rmSync(at(name), { recursive: true });
    renameSync(at(`${name}.killed`), at(name));
  }
}

const loseDirectory = ({ at }) => rmSync(at('db'), { recursive: true });

it('lands on each commit, by sequence number and by time', () => {
  const { db, points, recover } = history();
  db.close();
  for (const { sequence, time, state } of points) expect([recover(sequence), recover(time)]).toEqual([state, state]);
  expect([recover(points[2].sequence - 1), recover(new Date(points[2].time - 1))]).toEqual(
    Array(2).fill(points[1].state),
  );
  expect(thrownBy(() => recover(1))).toMatchObject(error('InvalidArgument', 'earlier backup'));
  expect(thrownBy(() => recover(points[4].sequence + 1))).toMatchObject(error('InvalidArgument', 'archive ends'));
});

it.each([
  ['is still open', {}, []],
  ['was killed', {}, [crash]],
  ['was closed by a shared writer', { shared: true }, [({ db }) => db.close()]],
  ['was closed and is gone', {}, [({ db }) => db.close(), loseDirectory]],
])('reaches the newest commits of a database that %s', (_, options, events) => {
  const scene = history(options);
  const { points, recover } = scene;
  for (const event of events) event(scene);
  expect([points[3].time, FAR_FUTURE, undefined].map((until) => recover(until))).toEqual(
    [3, 4, 4].map((n) => points[n].state),
  );
});

it('keeps the last commits of the killed database that it replaces', () => {
  const scene = history();
  const { at, points } = scene;
  crash(scene);
  rmSync(fileIn(at('db'), '.table'));
  Database.restore(at('full'), at('db'), { archiveDir: at('archive'), overwrite: true });
  expect(contentsAt(at('db'))).toEqual(points[4].state);
});

it('claims no time past the archive when an open database is lost', () => {
  const scene = history();
  const { at, points, recover } = scene;
  scene.db.close();
  const db = open(at('db'), { archiveDir: at('archive') });
  db.dropCollection('notes');
  crash({ db, at });
  loseDirectory(scene);
  expect(thrownBy(() => recover(FAR_FUTURE))).toMatchObject(error('InvalidArgument', 'never archived'));
  expect(recover(undefined)).toEqual(points[4].state);
});

it('misses no log, the first and the newest included, and says how far it can go', () => {
  const scene = history();
  const { at, points, recover, archivedLogs } = scene;
  scene.db.close();
  loseDirectory(scene);
  const logs = archivedLogs().slice(-3);
  for (const file of logs) {
    renameSync(file, at('away'));
    expect(thrownBy(() => recover(undefined))).toMatchObject({ code: 'Corruption', file });
    renameSync(at('away'), file);
  }
  flipBit(logs[2], 0.3);
  expect(thrownBy(() => recover(undefined))).toMatchObject(error('Corruption', `until: ${points[2].sequence}`));
  expect(recover(points[2].sequence)).toEqual(points[2].state);
});

it('notices the logs that a writer without archiveDir deleted', () => {
  const { db, at, recover } = history();
  db.close();
  const careless = open(at('db'));
  careless.dropCollection('notes');
  careless.checkpoint();
  expect(thrownBy(() => recover(undefined))).toMatchObject(error('Corruption', 'is missing'));
});

it('refuses the archive of another database', () => {
  const { db, at } = sample({}, 1);
  db.checkpoint();
  db.backup(at('full'));
  mkdirSync(at('archive'));
  expect(thrownBy(() => Database.restore(at('full'), at('new'), { archiveDir: at('archive') }))).toMatchObject(
    error('InvalidArgument', 'holds no logs'),
  );
});

it('takes as much of a chain as lies before until', () => {
  const { at, points, recover } = history();
  const chain = ['full', 'increment'];
  for (const { time, state } of [points[0], points[3]]) expect(recover(time, chain)).toEqual(state);
  Database.restore(chain.map(at), at('exact'), { until: points[1].sequence });
  expect(contentsAt(at('exact'))).toEqual(points[1].state);
  expect(thrownBy(() => Database.restore(chain.map(at), at('x'), { until: points[2].sequence }))).toMatchObject(
    error('InvalidArgument', 'needs archiveDir'),
  );
});

it('keeps apart the histories of a database and of its restored copy, in one archive', () => {
  const { db, at, points, recover } = history();
  db.close();
  Database.restore(at('full'), at('db'), { archiveDir: at('archive'), until: points[0].time, overwrite: true });
  const restored = open(at('db'), { archiveDir: at('archive') });
  restored.backup(at('second'));
  for (const name of ['a', 'b']) {
    restored.createCollection(name);
    restored.checkpoint();
  }
  expect([recover(FAR_FUTURE), recover(FAR_FUTURE, ['second'])]).toEqual([points[4].state, contents(restored)]);
});

it('lets no copy of a directory replace the archived logs of the original', () => {
  const { db, at, archivedLogs } = history();
  cpSync(at('db'), at('copy'), { recursive: true });
  db.close();
  const logs = () => filesIn(at('archive')).filter(([name]) => name.endsWith('.wal'));
  const before = logs();
  const errors = [];
  const copy = open(at('copy'), { archiveDir: at('archive'), onError: (failure) => errors.push(failure) });
  copy.dropCollection('notes');
  copy.checkpoint();
  expect(errors).toMatchObject([error('StorageError', archivedLogs().at(-1))]);
  expect(logs()).toEqual(before);
});

describe('when the clock jumps', () => {
  const YEAR_MS = 365 * 86_400_000;
  const startMs = Date.UTC(2020, 0);

  /** A backup at `startMs`, then a commit at each offset, with a restart after each. */
  function jumping(offsetsMs, incrementAfter?) {
    let nowMs = startMs;
    const environment = { now: () => nowMs };
    const scene = sample((at) => ({ archiveDir: at('archive') }), 5, environment);
    const { at } = scene;
    scene.db.backup(at('full'));
    scene.db.close();
    const states = offsetsMs.map((offsetMs, n) => {
      nowMs = startMs + offsetMs;
      using db = openDatabase(at('db'), { archiveDir: at('archive'), durability: 'write' }, environment);
      db.collection('users').updateById('u1', { email: `changed${n}` });
      if (n === incrementAfter) db.backup(at('increment'), { since: at('full') });
      return contents(db);
    });
    const chain = incrementAfter === undefined ? [at('full')] : [at('full'), at('increment')];
    const recover = (until) => {
      restoreSmall(chain, at('new'), { archiveDir: at('archive'), until, overwrite: true });
      return contentsAt(at('new'));
    };
    return { states, recover };
  }

  it.each([
    ['ahead for one commit', [10, YEAR_MS, 30, 50], [2, 0]],
    ['back, after the time', [10, 50, -YEAR_MS, 60], [2, 0]],
    ['back for good', [10, 20, -YEAR_MS], [2, 1]],
    ['back, and an increment is taken', [10, 50, -YEAR_MS], [2, 0], 2],
  ])('%s, a time that names two points is refused with both', (_, offsetsMs, candidates, incrementAfter?) => {
    const { states, recover } = jumping(offsetsMs, incrementAfter);
    const refusal = thrownBy(() => recover(new Date(startMs + 40)));
    expect(refusal).toMatchObject(error('InvalidArgument', 'The clock jumped'));
    const offered = [...refusal.message.matchAll(/until: (\d+)/g)].map(([, sequence]) => recover(Number(sequence)));
    expect(offered).toEqual(candidates.map((n) => states[n]));
  });

  it('a time that names one point is restored', () => {
    const { states, recover } = jumping([10, -YEAR_MS, 30, 50, YEAR_MS, 70]);
    expect([recover(new Date(startMs + 40)), recover(FAR_FUTURE)]).toEqual([states[2], states[5]]);
  });
});
