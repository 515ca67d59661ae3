import assert from 'node:assert/strict';
import { dirname } from 'node:path';
import { restore } from '../../../dist/doc/src/index.js';
import { deleteBelow, documentMaker, documents, index, insertMany, upsert } from '../subjects/documents.js';
import { Ledger, modelOf, stateAfter, stateOf } from '../simulation/ledger.js';
import { SimulatedDisk } from '../disk/simulated-disk.js';
import { Trial } from '../simulation/trial.js';

const SOURCE = '/source';
const TARGET = '/restored/app/db';
const ARCHIVE = '/archive';
const FULL = '/backups/full';
const INCREMENT = '/backups/increment';
const ABSENT = 'absent';
const OPTIONS = { durability: 'write', cacheSize: 0, onError() {} };

const open = (trial, subject, path, options) => trial.open(subject, path, trial.disk, { ...OPTIONS, ...options });

/** Checks the database or backup at `path`, and returns its state. */
function stateAt(trial, subject, path) {
  if (!trial.disk.kind(path)) return ABSENT;
  const db = open(trial, subject, path);
  const state = stateOf(documents.read(db));
  assert.deepEqual(db.verify().problems, []);
  db.close();
  return state;
}

/** A source with a full backup, an increment and archived logs after both, and the model's state at each point. */
function history(seed, subject) {
  const trial = new Trial({ disk: new SimulatedDisk(), ledger: new Ledger() }, [seed], {});
  const next = documentMaker(trial.random);
  const db = open(trial, subject, SOURCE, { archiveDir: ARCHIVE });
  const model = {};
  const take = (...steps) => {
    for (const step of steps) {
      step.commit(db);
      step.apply(model);
    }
    return stateOf(model);
  };
  take(insertMany('a', [next(), next(), next()]), index('a', 'n'), index('b', 'text'));
  db.checkpoint();
  const atFull = take(upsert('b', next()));
  db.backup(FULL);
  const atIncrement = take(deleteBelow('a', 1), upsert('b', next()));
  db.backup(INCREMENT, { since: FULL });
  const atUntil = take(upsert('a', next('k2')));
  const until = db.metrics().sequence;
  const atEnd = take(upsert('a', next()));
  db.close();
  return { trial, next, atFull, atIncrement, atUntil, until, atEnd };
}

/** A scenario of one all-or-nothing `operation`, which is tried again after a crash or a fault. */
export function replacement({ trial: setUp, before, after, operation, read }) {
  const attempt = async (trial, isRetry) => {
    const position = trial.ledger.states.includes(after)
      ? trial.ledger.states.indexOf(after)
      : trial.ledger.begin(after);
    await operation(trial, isRetry);
    trial.ledger.secure(position);
  };
  const insist = async (trial, isRetry) => {
    await attempt(trial, isRetry).catch((error) => (trial.excuse(error), attempt(trial, true)));
    assert.equal(trial.disk.openCount, 0, 'A file or a lock was left open.');
  };
  return {
    start: { ...setUp.moment(), ledger: new Ledger([before]) },
    play: (trial) => insist(trial, false),
    recover: (trial) => insist(trial, true),
    inspect: read,
  };
}

function backUpAsFollower(trial, subject, file) {
  const follower = open(trial, subject, SOURCE, { readOnly: true });
  try {
    follower.backup(file);
  } finally {
    follower.close();
  }
}

export const BACKUP_KINDS = ['over a file', 'async', 'from a follower', 'increment'];

/** Backs up a source whose newest commit is not yet durable. */
export function backingUp(seed, kind, subject = documents) {
  const { trial: setUp, next, atFull, atEnd } = history(seed, subject);
  const { encryptionKey } = subject;
  const step = upsert('a', next());
  const after = stateAfter(atEnd, step.apply);
  const file = kind === 'over a file' ? FULL : '/more/backups/file';
  async function operation(trial) {
    const db = open(trial, subject, SOURCE);
    try {
      step.commit(db);
      if (kind === 'async') await db.backupAsync(file);
      else if (kind === 'from a follower') backUpAsFollower(trial, subject, file);
      else db.backup(file, kind === 'increment' ? { since: INCREMENT } : {});
    } finally {
      db.close();
    }
  }
  function read(trial) {
    const isChain = kind === 'increment' && trial.disk.kind(file);
    if (isChain) restore([FULL, INCREMENT, file], TARGET, { encryptionKey }, trial.environment(trial.disk));
    const state = stateAt(trial, subject, isChain ? TARGET : file);
    if (state === after)
      assert.equal(stateAt(trial, subject, SOURCE), after, 'The backup has a commit that its source lost.');
    return state;
  }
  return replacement({ trial: setUp, before: kind === 'over a file' ? atFull : ABSENT, after, operation, read });
}

/**
 * Restores from a `'full'` backup, a `'chain'` or the `'archive'`, to a `'new path'`, into an `'empty directory'`, over
 * a `'database'`, or over one of its `'collections'`.
 */
export function restoring(seed, source, target, subject = documents) {
  const { trial: setUp, next, atFull, atIncrement, atUntil, until } = history(seed, subject);
  const [files, options, restored] = {
    full: [FULL, {}, atFull],
    chain: [[FULL, INCREMENT], {}, atIncrement],
    archive: [FULL, { archiveDir: ARCHIVE, until }, atUntil],
  }[source];
  const old = {};
  if (target === 'empty directory') {
    setUp.disk.makeDirectory(TARGET);
    for (let path = TARGET; path !== '/'; path = dirname(path)) setUp.disk.syncDirectory(dirname(path), 'set-up');
  } else if (target !== 'new path') {
    const db = open(setUp, subject, TARGET);
    for (const step of [insertMany('a', [next(), next()]), index('a', 'text'), upsert('c', next())]) {
      db.checkpoint();
      step.commit(db);
      step.apply(old);
    }
    db.close();
  }
  const part = (model, name) => Object.fromEntries(Object.entries(model).filter(([entry]) => entry.startsWith(name)));
  const { encryptionKey } = subject;
  // An encrypted restore also replaces the data key, every other time.
  const keys = { encryptionKey, newEncryptionKey: setUp.random() < 0.5 ? encryptionKey : undefined };
  const collections = target === 'collections' ? ['a'] : undefined;
  return replacement({
    trial: setUp,
    before: target === 'new path' ? ABSENT : stateOf(old),
    after: collections ? stateOf({ ...part(old, 'c'), ...part(modelOf(restored), 'a') }) : restored,
    operation(trial, isRetry) {
      const overwrite = isRetry || target === 'database';
      restore(files, TARGET, { ...options, ...keys, collections, overwrite }, trial.environment(trial.disk));
    },
    read: (trial) => stateAt(trial, subject, TARGET),
  });
}
