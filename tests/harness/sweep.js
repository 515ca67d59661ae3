import assert from 'node:assert/strict';
import { openDatabase, restore } from '../../dist/doc/src/index.js';
import { archivedLogPath } from '../../dist/kv/src/wal/archive.js';
import { openLog } from '../../dist/kv/src/wal/log-file.js';
import { LogReader } from '../../dist/kv/src/wal/reader.js';
import { SimulatedDisk } from './simulated-disk.js';

const PATH = '/data/db';
const TUNING = {
  blockBytes: 256,
  tableBytes: 1024,
  levelBytes: 2048,
  levelGrowth: 2,
  level0Tables: 2,
  flushOnCloseBytes: 1000,
};

export function seeded(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

/** After one of these, every earlier commit is durable at either level. */
const SYNCING_STEPS = [(db) => db.checkpoint(), (db) => db.connection.engine.sync(), (_, reopen) => reopen()];

/** Settings and steps. Each step is all or nothing, and takes the database and a function that reopens it. */
function workloadOf(seed) {
  const random = seeded(seed);
  const pick = (...choices) => choices[Math.floor(random() * choices.length)];
  const options = {
    durability: pick('fsync', 'write'),
    memtableSize: pick(600, 3000),
    shared: pick(false, false, true),
    archiveDir: pick(undefined, '/archive'),
    onError() {},
  };
  const steps = Array.from({ length: 24 }, (_, n) => {
    const [name, id, word] = [pick('a', 'a', 'b'), pick('p', 'q', 'r', 's'), pick('red', 'green', 'blue')];
    const put = (db) => db.collection(name).upsertById(id, { n, text: `${word} thing${n}` });
    return pick(
      put,
      put,
      (db) => db.runTransactionAsync(put),
      (db) => db.collection(name).insertMany([1, 2, 3].map((i) => ({ _id: `${n}.${i}`, n: [n, i], text: word }))),
      (db) => db.collection(name).deleteMany({ n: { $lt: n / 2 } }),
      pick(
        (db) => db.createIndex(name, 'n', 'n'),
        (db) => db.createTextIndex(name, 'text', ['text']),
      ),
      pick(
        (db) => db.listCollections().includes(name) && db.dropCollection(name),
        (db) => db.garbageCollect(),
      ),
      pick(...SYNCING_STEPS),
    );
  });
  return { options, steps, inlineSteps: pick(0, 1, Infinity) };
}

const stateOf = (db) =>
  JSON.stringify(
    db
      .listCollections()
      .filter((name) => name !== 'marker')
      .map((name) => [name, db.listIndexes(name), db.collection(name).findAll()]),
  );
const environmentOf = (fs, inlineSteps) => ({ fs, inlineSteps, tuning: TUNING, now: () => 1 });

/** Runs until the first failure, and returns how many steps were acknowledged. */
async function play({ options, steps, inlineSteps }, disk, onState) {
  const open = () => openDatabase(PATH, options, environmentOf(disk, inlineSteps));
  let done = 0;
  try {
    let db = open();
    for (; done < steps.length; done++) {
      onState?.(db);
      await steps[done](db, () => {
        db.close();
        db = open();
      });
    }
    onState?.(db);
    db.close();
  } catch (error) {
    if (onState || error.code !== 'StorageError') throw error;
  }
  return done;
}

/** Opens the database, checks it, and returns what it holds. */
function recover(disk, options, { path = PATH, expectsMarker = false } = {}) {
  const db = openDatabase(path, options, environmentOf(disk));
  assert.deepEqual(db.verify().problems, []);
  if (options.archiveDir) checkArchive(disk, options.archiveDir, db.connection.engine.tree.manifest);
  const state = stateOf(db);
  if (expectsMarker) assert.equal(db.collection('marker').count(), 1, 'A commit made after recovery was lost');
  db.close();
  return state;
}

/** Every log that has left the database is whole in the archive. */
function checkArchive(disk, archiveDir, { databaseId, logNumber }) {
  for (let number = 1; number < logNumber; number++) {
    if (disk.list(PATH).some((name) => name.endsWith('.wal') && parseInt(name, 10) === number)) continue;
    const reader = new LogReader(openLog(disk, archivedLogPath(archiveDir, databaseId, number), 'read'));
    while (reader.next().operationCount > 0);
  }
}

/** Reopens and commits until the disk halts. Returns what recovery showed, if it ended, and whether the commit did. */
function resume(disk, options) {
  const outcome = {};
  try {
    const db = openDatabase(PATH, options, environmentOf(disk, 0));
    outcome.shown = stateOf(db);
    db.collection('marker').insert({});
    outcome.isMarked = true;
  } catch (error) {
    if (error.code !== 'StorageError') throw error;
  }
  return outcome;
}

/** Crashes, or fails, at every I/O step of the seed's workload. Returns how many cases passed. */
export async function sweep(seed, omitted) {
  const workload = workloadOf(seed);
  const { options } = workload;
  const states = [];
  const clean = new SimulatedDisk(seeded(seed));
  await play(workload, clean, (db) => states.push(stateOf(db)));
  for (let step = 1; step <= clean.steps; step++) {
    const random = seeded(seed * 100_003 + step);
    const disk = Object.assign(new SimulatedDisk(random), { omitted, [random() < 0.7 ? 'haltAt' : 'failAt']: step });
    try {
      const done = await play(workload, disk);
      disk.restart(random() < 0.5);
      disk.haltAt = disk.steps + Math.ceil(random() * 30);
      const { shown, isMarked } = resume(disk, options);
      disk.restart(true);
      const syncsEach = options.durability === 'fsync';
      const durable = syncsEach
        ? done
        : workload.steps.slice(0, done).findLastIndex((s) => SYNCING_STEPS.includes(s)) + 1;
      const recovered = recover(disk, options, { expectsMarker: isMarked && syncsEach });
      assert(states.slice(durable, done + 2).includes(recovered), 'The state is no prefix with every durable commit');
      assert.equal(recovered, shown ?? recovered, 'What recovery showed did not last');
    } catch (cause) {
      throw new Error(`Seed ${seed} fails at I/O step ${step}: ${cause.message}`, { cause });
    }
  }
  return clean.steps;
}

/** Crashes at every I/O step of replacing a backup and restoring it over another database. */
export function sweepBackup(omitted) {
  for (let step = 1; ; step++) {
    const disk = Object.assign(new SimulatedDisk(seeded(step)), { omitted });
    const [source, target] = ['/source', PATH].map((path) => openDatabase(path, {}, environmentOf(disk)));
    target.collection('old').insert({ _id: 'x' });
    const targetStates = [stateOf(target)];
    target.close();
    const backupStates = [stateOf(source)];
    source.backup('/out/backup');
    source.collection('new').insert({ _id: 'y' });
    backupStates.push(stateOf(source));
    targetStates.push(stateOf(source));
    disk.haltAt = disk.steps + step;
    try {
      source.backup('/out/backup');
      backupStates.shift();
      restore('/out/backup', PATH, { overwrite: true }, environmentOf(disk));
      targetStates.shift();
    } catch (error) {
      if (error.code !== 'StorageError') throw error;
    }
    const isLast = disk.steps < disk.haltAt;
    disk.restart(true);
    assert(backupStates.includes(recover(disk, {}, { path: '/out/backup' })), `The backup is wrong after step ${step}`);
    assert(targetStates.includes(recover(disk, {})), `The target is wrong after step ${step}`);
    if (isLast) return step;
  }
}
