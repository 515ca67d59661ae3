import assert from 'node:assert/strict';
import { Outsider } from '../disk/outsider.js';
import { oneOf, seeded } from '../random.js';
import { DATABASE_PATH as PATH } from '../simulation/actor.js';
import { Ledger, stateAfter, stateOf } from '../simulation/ledger.js';
import { Trial } from '../simulation/trial.js';
import { INTERFERENCES } from './interferences.js';
import { UPKEEP, emptyStart, followerOptions, inspectDatabase, mixedSteps, writerOptions } from './workload.js';

const MAX_STEPS_AFTER = 4;
/** Stands for the state of a database that is missing, or that refuses to open as damaged. */
const DESTROYED = 'destroyed';
const COMPLAINTS = ['StorageError', 'Corruption', 'Locked'];

/**
 * A writer and a follower that meet one interference. The rules:
 * - whatever else has come to lie at the path is not touched, and the follower never shows its data;
 * - unless data was destroyed, the database still opens, with all that was stored before;
 * - if no call has thrown by the end of `close`, it opens with every commit.
 */
class Episode {
  #trial;
  #subject;
  #options;
  #handles = [];
  /** The states that the database may be in if nothing is lost: each commit that threw may double them. */
  #possible = [stateOf({})];
  #possibleAt = 0;
  #wasTold = false;

  constructor(trial, subject, options) {
    this.#trial = trial;
    this.#subject = subject;
    this.#options = options;
  }

  async play({ act, vacates, destroys, hasRival }, stranger, [first, ...before], after) {
    const trial = this.#trial;
    const { random, ledger } = trial;
    const outsider = new Outsider(trial.disk);
    const writer = this.#open(this.#options);
    await this.#take(writer, first);
    const follower = this.#open(followerOptions(this.#options));
    const earlier = { directory: outsider.take(PATH), manifest: outsider.take(`${PATH}/MANIFEST`) };
    for (const step of before) await this.#take(writer, step);

    act({ outsider, random, stranger, earlier });
    trial.strike('interference');
    if (destroys) ledger.allow([DESTROYED]);
    const left = outsider.fingerprint(PATH);

    const rival = hasRival && (await this.#telling(() => this.#open(this.#options)));
    for (const step of after) {
      await this.#telling(() => this.#take(rival ? oneOf(random, writer, rival) : writer, step));
      if (random() < 0.5) this.#look(follower);
      // Locks protect data, and their loss excuses none.
      if (hasRival) ledger.acknowledge(this.#possibleAt);
    }
    for (const handle of this.#handles) await this.#telling(() => handle.close());
    if (vacates) assert.equal(outsider.fingerprint(PATH), left, `What now lies at ${PATH} was changed.`);
    if (!this.#wasTold) trial.ledger = new Ledger(this.#possible);
  }

  #open(options) {
    const trial = this.#trial;
    const handle = trial.open(this.#subject, PATH, trial.disk.newProcess(), { ...options, onError() {} });
    this.#handles.push(handle);
    return handle;
  }

  /** The ledger's promises grow only until the interference, since a commit may be returned before it is noticed. */
  async #take(handle, { commit, apply, sync }) {
    const { ledger, incident } = this.#trial;
    if (sync) sync(this.#subject.engineOf(handle), handle);
    else {
      const outcomes = this.#possible.map((state) => stateAfter(state, apply));
      const position = ledger.allow(outcomes);
      this.#possible = [...new Set([...this.#possible, ...outcomes])];
      await commit(handle);
      this.#possible = outcomes;
      this.#possibleAt = position;
    }
    if (incident) return;
    if (sync || this.#options.durability === 'fsync') ledger.secure(this.#possibleAt);
    else ledger.acknowledge(this.#possibleAt);
  }

  #look(follower) {
    let state;
    try {
      state = stateOf(this.#subject.read(follower));
    } catch (error) {
      return expectComplaint(error);
    }
    assert(this.#trial.ledger.states.includes(state), `A follower shows what was never committed: ${state}`);
  }

  async #telling(call) {
    try {
      return await call();
    } catch (error) {
      expectComplaint(error);
      this.#wasTold = true;
      return undefined;
    }
  }
}

function expectComplaint(error) {
  if (!COMPLAINTS.includes(error.code)) throw error;
}

/** A closed database with other data, in a log and a table whose names the open one uses too. */
async function strangerOf(subject, seed) {
  const trial = new Trial(emptyStart(), [seed, -2], {});
  const handle = trial.open(subject, PATH, trial.disk, {});
  for (const step of [subject.marker, subject.commits(trial.random)[0]]) {
    subject.engineOf(handle).flush();
    await step.commit(handle);
  }
  handle.close();
  return new Outsider(trial.disk).take(PATH);
}

/** A scenario in which each interference comes after each step of a workload. */
export function interference(subject, seed) {
  const random = seeded(seed, 1);
  const options = writerOptions(random, { archiveDir: undefined });
  const steps = mixedSteps(subject, random, [UPKEEP.sync, UPKEEP.flush, UPKEEP.compact]);
  let stranger;

  const variants = Object.entries(INTERFERENCES).flatMap(([name, kind]) => {
    function inspect(trial) {
      const { home = PATH, destroys } = kind;
      if (!trial.disk.kind(home)) return DESTROYED;
      try {
        return inspectDatabase(trial, subject, options, home);
      } catch (error) {
        if (destroys && error.code === 'Corruption') return DESTROYED;
        throw error;
      }
    }
    return steps.map((_, n) => ({
      name: `${name} after step ${n + 1}`,
      inspect,
      async play(trial) {
        stranger ??= await strangerOf(subject, seed);
        const after = steps.slice(n + 1, n + 1 + oneOf(trial.random, 0, 1, MAX_STEPS_AFTER, MAX_STEPS_AFTER));
        await new Episode(trial, subject, options).play(kind, stranger, steps.slice(0, n + 1), after);
      },
    }));
  });
  return { start: emptyStart(), variants };
}
