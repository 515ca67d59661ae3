import { setImmediate } from 'node:timers/promises';
import { seeded } from '../random.js';
import { Trial, describeCall } from './trial.js';

/** The engine looks at its landmarks before every use of a path, so these calls are most of all, and much alike. */
const IDENTIFY_FAULT_SHARE = 0.1;
/** How often the second crash waits until a recovery has ended. */
const END_OF_RECOVERY_SHARE = 0.1;

/**
 * Crashes and fails a scenario at every I/O step. A scenario has a `start` moment, and functions of a trial:
 * - `play` does the work;
 * - `recover` takes it up after a crash;
 * - `inspect` opens and verifies what is on the disk, and returns its state. Nothing but the disk may decide that.
 *
 * With `hasPeers`, each process also dies at each of its steps while the others go on. A scenario that brings about
 * its own incidents has `variants` instead, each with a `name`, a `play` that calls `trial.strike`, and an `inspect`.
 *
 * A course is how a trial comes about: its `start`, `act`, `seeds` and `powerLoss`, and the `story` for a report.
 */
class Sweep {
  /** `repeats` counts the crashes that left the very disk that another had left. */
  tried = { crashes: 0, repeats: 0, faults: 0, interferences: 0 };
  #scenario;
  #seed;
  #omitted;
  #deepShare;
  #share;
  #momentsPerIncident;
  #random;
  /** For each `inspect`, the state that it found on each disk. */
  #inspected = new Map();

  constructor(scenario, seed, { omitted, deepShare = 0.01, momentsPerIncident = 1, share = 1 }) {
    this.#share = share;
    this.#scenario = scenario;
    this.#seed = seed;
    this.#omitted = omitted;
    this.#deepShare = deepShare;
    this.#momentsPerIncident = momentsPerIncident;
    this.#random = seeded(seed, -1);
  }

  async run() {
    const { start, play, hasPeers, variants } = this.#scenario;
    if (variants) return this.#playVariants();
    const course = { start, act: play, seeds: [this.#seed], story: [] };
    const { moments, calls } = await this.#try(course, { momentCount: Infinity });
    // Most syncs that are left out show in these cheap cases.
    if (this.#omitted) await this.#losePowerAt(moments, course.story);
    for (const [n, moment] of moments.entries()) {
      if (this.#isSkipped()) continue;
      await this.#recoverFrom(moment, n, { powerLoss: false });
      if (!this.#omitted) await this.#recoverFrom(moment, n, { powerLoss: true });
    }
    if (hasPeers) await this.#strikeEach(course, calls, 'death');
    if (!this.#omitted) await this.#strikeEach(course, calls, 'fault');
  }

  async #playVariants() {
    const { start, variants } = this.#scenario;
    for (const [n, { name, play, inspect }] of variants.entries()) {
      if (n > 0 && this.#isSkipped()) continue;
      const course = { start, act: play, seeds: [this.#seed, n], story: [name] };
      const { moments } = await this.#try(course, { incident: name, momentCount: this.#momentsAfterIncident() });
      this.tried.interferences++;
      await this.#crash(moments.at(-1), course.story, { powerLoss: false, inspect });
      await this.#losePowerAt(moments, course.story, inspect);
    }
  }

  /** Recovery always meets a second crash. Now and then it is swept in full. */
  async #recoverFrom(start, n, { powerLoss }) {
    const story = [describeCrash(start, powerLoss)];
    const course = { start, act: this.#scenario.recover, seeds: [this.#seed, n, +powerLoss], story, powerLoss };
    const isDeep = this.#isDeep();
    const { moments, calls } = await this.#try(course, { momentCount: isDeep ? Infinity : 1 });
    this.tried.crashes++;
    const chosen = this.#random() < END_OF_RECOVERY_SHARE ? moments.at(-1) : moments[0];
    await this.#losePowerAt(isDeep ? moments : [chosen], story);
    if (isDeep && !this.#omitted) await this.#strikeEach(course, calls, 'fault');
  }

  /** Runs the course again for each call, with the incident at that one. The work goes on a little, then power goes. */
  async #strikeEach(course, calls, incident) {
    for (const [n, call] of calls.entries()) {
      if (this.#isSkipped()) continue;
      // Dying at a read leaves what dying at the next change does.
      if (incident === 'death' && !call.changes) continue;
      if (call.name === 'identify' && this.#random() >= IDENTIFY_FAULT_SHARE) continue;
      const story = [...course.story, `${incident} at call ${n + 1} (${describeCall(call)})`];
      const plan = { incident, incidentAt: n + 1, momentCount: this.#momentsAfterIncident() };
      const trial = await this.#try({ ...course, story }, plan);
      if (!trial.incident) throw this.#failure(story, new Error('The run did not repeat its course.'));
      this.tried[incident === 'fault' ? 'faults' : 'crashes']++;
      await this.#losePowerAt(trial.moments, story);
    }
  }

  #isSkipped() {
    return this.#share < 1 && this.#random() >= this.#share;
  }

  #isDeep() {
    return this.#random() < this.#deepShare || this.#omitted !== undefined;
  }

  #momentsAfterIncident() {
    return this.#isDeep() ? Infinity : this.#momentsPerIncident;
  }

  async #losePowerAt(moments, story, inspect = this.#scenario.inspect) {
    for (const moment of moments) {
      if (!this.#omitted || moment.hasOmitted) await this.#crash(moment, story, { powerLoss: true, inspect });
    }
  }

  /** Holds what a crash leaves against the ledger. A disk that was seen before, to the byte, is not opened again. */
  async #crash(start, story, { powerLoss, inspect }) {
    if (!this.#inspected.has(inspect)) this.#inspected.set(inspect, new Map());
    const states = this.#inspected.get(inspect);
    const act = (trial) => {
      const { tree, capacityBytes } = trial.disk.machine;
      const image = `${tree.fingerprint('/')} ${capacityBytes}`;
      if (states.has(image)) this.tried.repeats++;
      else states.set(image, inspect(trial));
      trial.ledger.see(states.get(image));
    };
    const seeds = [this.#seed, ++this.tried.crashes];
    await this.#try({ start, act, seeds, story: [...story, describeCrash(start, powerLoss)], powerLoss }, {});
  }

  /** If moments are kept, the last is the trial's end, which holds the most promises. */
  async #try({ start, act, seeds, story, powerLoss }, { incident, incidentAt, momentCount = 0 }) {
    const plan = { omitted: this.#omitted, powerLoss, incident, incidentAt, momentCount };
    const trial = new Trial(start, seeds, plan);
    try {
      // The stacks of expected errors are dear. A failure is run again to get its own.
      await withStackDepth(0, () => act(trial));
      trial.nonces.check();
    } catch (error) {
      const again = withStackDepth(30, () => act(new Trial(start, seeds, plan)));
      throw this.#failure(story, await again.then(() => error).catch((cause) => cause));
    }
    if (momentCount > 0) trial.moments.push(trial.moment());
    // The compressor frees memory only when the event loop turns.
    await setImmediate();
    return trial;
  }

  #failure(story, cause) {
    const when = story.length > 0 ? `after a ${story.join(', then a ')}` : 'with no crash at all';
    return new Error(`Seed ${this.#seed} fails ${when}: ${cause.message}`, { cause });
  }
}

const describeCrash = (moment, powerLoss) => `${powerLoss ? 'power loss' : 'kill'} ${moment.place}`;

async function withStackDepth(depth, action) {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = depth;
  try {
    await action();
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/**
 * Returns the counts of what passed. `deepShare` of the recoveries and incidents are swept in full. After another
 * incident, power is lost at the end and at `momentsPerIncident` earlier moments. With the name of an `omitted`
 * sync, only the cases that it could harm are tried. A `share` below 1 takes that part of the steps.
 */
export async function sweep(scenario, seed, options = {}) {
  const run = new Sweep(scenario, seed, options);
  await run.run();
  return run.tried;
}
