import assert from 'node:assert/strict';
import { oneOf, seeded } from '../random.js';
import { DATABASE_PATH } from '../simulation/actor.js';
import { stateAfter, stateOf } from '../simulation/ledger.js';
import { Trial } from '../simulation/trial.js';
import { KEY, encrypted } from '../subjects/encrypted.js';
import { batch, keyValues } from '../subjects/key-values.js';
import { replacement } from './backups.js';
import { emptyStart, inspectDatabase } from './workload.js';

const KEYS = { old: KEY, new: Buffer.alloc(32, 'changed') };
const subject = encrypted(keyValues);

/** Undefined if the key is wrong. */
function unlessWrong(open) {
  try {
    return open();
  } catch (error) {
    if (error.code === 'WrongEncryptionKey') return undefined;
    throw error;
  }
}

/** A change of the key, after which exactly one of the two opens all the data. */
export function keyChange(seed) {
  const options = { shared: oneOf(seeded(seed), false, true), lockTimeoutMs: 0, onError() {} };
  const open = (trial, encryptionKey) => trial.open(subject, DATABASE_PATH, trial.disk, { ...options, encryptionKey });
  const setUp = new Trial(emptyStart(), [seed], {});
  const engine = open(setUp, KEYS.old);
  let data = stateOf({});
  for (const step of [subject.commits(setUp.random)[0], batch([['put', 'logged', 'only']])]) {
    engine.flush();
    step.commit(engine);
    data = stateAfter(data, step.apply);
  }
  engine.close();

  function operation(trial) {
    const handle = unlessWrong(() => open(trial, KEYS.old)) ?? open(trial, KEYS.new);
    try {
      handle.changeEncryptionKey(KEYS.new);
    } finally {
      handle.close();
    }
  }
  function read(trial) {
    const opened = Object.entries(KEYS).flatMap(
      ([name, encryptionKey]) =>
        unlessWrong(() => `${name} ${inspectDatabase(trial, subject, { ...options, encryptionKey })}`) ?? [],
    );
    assert.equal(opened.length, 1, `${opened.length} keys open the database.`);
    return opened[0];
  }
  return replacement({ trial: setUp, before: `old ${data}`, after: `new ${data}`, operation, read });
}
