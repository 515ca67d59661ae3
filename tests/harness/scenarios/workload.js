import assert from 'node:assert/strict';
import { archivedLogPath } from '../../../dist/kv/src/wal/archive.js';
import { openLog } from '../../../dist/kv/src/wal/log-file.js';
import { LogReader } from '../../../dist/kv/src/wal/reader.js';
import { DATABASE_PATH } from '../simulation/actor.js';
import { Ledger, stateOf } from '../simulation/ledger.js';
import { below, oneOf, seeded, shuffled } from '../random.js';
import { SimulatedDisk } from '../disk/simulated-disk.js';
import { Stage } from '../simulation/stage.js';

/** Range deletes are sure of an eighth of it. As in a real one, that must hold a new log and two drops of indexed collections. */
export const RESERVE_BYTES = 6400;

export const UPKEEP = {
  sync: { sync: (engine) => engine.sync() },
  flush: { sync: (engine) => engine.flush() },
  compact: { sync: (engine, handle) => (handle === engine ? engine.compact() : handle.garbageCollect()) },
  reopen: { reopens: true },
  look: { looks: true },
  // After one turn of the event loop a group's sync is under way, and after two it has ended.
  turn: { turns: 1 },
  wait: { turns: 2 },
};

export const emptyStart = () => ({ disk: new SimulatedDisk(), ledger: new Ledger() });

/** The options of a writer, as `trial.open` takes them. */
export function writerOptions(random, fixed) {
  return {
    durability: oneOf(random, 'fsync', 'write'),
    memtableSize: oneOf(random, 400, 1000, 4000),
    cacheSize: oneOf(random, 0, 65536),
    shared: random() < 0.25,
    archiveDir: oneOf(random, undefined, undefined, '/archive/logs'),
    inlineSteps: oneOf(random, 0, 1, 2, Infinity),
    reserveBytes: oneOf(random, 0, 0, 0, RESERVE_BYTES),
    lockTimeoutMs: 0,
    ...fixed,
  };
}

export const followerOptions = ({ cacheSize, memtableSize }) => ({ readOnly: true, cacheSize, memtableSize });

/** The subject's first commit, and then its others among the steps of `upkeep`, in any order. */
export function mixedSteps(subject, random, upkeep, peerCount = 0) {
  const [first, ...commits] = subject.commits(random, peerCount);
  return [first, ...shuffled(random, [...commits, ...upkeep, ...(subject.upkeep ?? [])])];
}

/** Opens and verifies the database at `path`, and returns its state. */
export function inspectDatabase(trial, subject, options, path = DATABASE_PATH) {
  const problems = [];
  const isFull = trial.disk.machine.capacityBytes < Infinity;
  const onError = ({ message }) => (isFull && message.includes('ENOSPC')) || problems.push(message);
  const handle = trial.open(subject, path, trial.disk, { ...options, onError });
  const state = stateOf(subject.read(handle));
  assert.deepEqual([...handle.verify().problems, ...problems], []);
  if (options.archiveDir) checkArchive(trial.disk, options.archiveDir, subject.engineOf(handle));
  return state;
}

/**
 * A scenario in which `writers` handles take every kind of step, in the seed's order and under the seed's settings,
 * beside some `followers`. `fixed` holds the options that the seed does not choose, and `script`
 * gives steps to take one after the other instead.
 */
export function workload(subject, seed, { writers = 1, followers = 0, script, ...fixed } = {}) {
  const random = seeded(seed, 1);
  const options = writerOptions(random, writers > 1 ? { shared: true, ...fixed } : fixed);
  const roles = [...Array(writers).fill(options), ...Array(followers).fill(followerOptions(options))];
  const mixed = mixedSteps(subject, random, [...Object.values(UPKEEP), UPKEEP.look, UPKEEP.wait], roles.length - 1);
  const steps = script ?? mixed.map((step) => ({ ...step, actor: below(random, writers) }));
  const hasPeers = roles.length > 1;
  return {
    hasPeers,
    start: emptyStart(),
    play: (trial) => new Stage(trial, subject, roles).play(steps, { interleaves: hasPeers && !script }),
    recover: (trial) => new Stage(trial, subject, [options]).play([UPKEEP.look, subject.marker]),
    inspect: (trial) => inspectDatabase(trial, subject, options),
  };
}

/** Every log that has left the database is whole in the archive. */
function checkArchive(disk, archiveDir, { tree, settings }) {
  const { databaseId, logNumber } = tree.manifest;
  const kept = disk.list(DATABASE_PATH).filter((name) => name.endsWith('.wal'));
  for (let number = 1; number < logNumber; number++) {
    if (kept.some((name) => parseInt(name, 10) === number)) continue;
    const log = openLog(disk, archivedLogPath(archiveDir, databaseId, number), 'read', settings.keyring);
    assert(log, `Log ${number} is not in the archive.`);
    const reader = new LogReader(log);
    for (let record; record?.operationCount !== 0;) assert((record = reader.next()), `${log.path} is cut short.`);
  }
}
