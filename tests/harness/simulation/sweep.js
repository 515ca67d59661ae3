import { setImmediate } from 'node:timers/promises';
import { below, seeded } from '../random.js';
import { Trial, describeCall } from './trial.js';

/**
 * Crashes and fails a scenario at every I/O step. A scenario has a `start` moment and three functions of a trial:
 * `play` does the work, `recover` takes it up after a crash, and `check` compares the disk with the ledger.
 */
class Sweep {
  tried = { crashes: 0, faults: 0 };

  constructor(scenario, seed, { omitted, deepShare = 0.01 }) {
    Object.assign(this, { scenario, seed, omitted, deepShare });
    this.random = seeded(seed, -1);
  }

  async run() {
    const { start, play, hasPeers } = this.scenario;
    const course = { start, act: play, seeds: [this.seed], story: [] };
    const { moments, calls } = await this.try(course, {});
    // Most syncs that are left out show in these cheap cases.
    if (this.omitted) await this.losePowerAt(moments, course.story);
    for (const [n, moment] of moments.entries()) {
      for (const powerLoss of [false, true]) await this.recoverFrom(moment, n, powerLoss);
    }
    if (hasPeers) await this.strikeEach(course, calls, 'death');
    if (!this.omitted) await this.strikeEach(course, calls, 'fault');
  }

  /** Recovery always meets a second crash. Now and then it is swept in full. */
  async recoverFrom(start, n, powerLoss) {
    const story = [`${powerLoss ? 'power loss' : 'kill'} ${start.place}`];
    const course = { start, act: this.scenario.recover, seeds: [this.seed, n, +powerLoss], story, powerLoss };
    if (this.omitted && powerLoss) return;
    const { moments, calls } = await this.try(course, {});
    this.tried.crashes++;
    const isDeep = this.random() < this.deepShare && !this.omitted;
    await this.losePowerAt(isDeep || this.omitted ? moments : this.sample(moments), story);
    if (isDeep) await this.strikeEach(course, calls, 'fault');
  }

  /** Runs the course again for each call, with the incident at that one. The work goes on a little, then power goes. */
  async strikeEach(course, calls, incident) {
    for (const [n, call] of calls.entries()) {
      // Dying at a read leaves what dying at the next change does.
      if (incident === 'death' && !call.changes) continue;
      const story = [...course.story, `${incident} at call ${n + 1} (${describeCall(call)})`];
      const trial = await this.try({ ...course, story }, { incident, incidentAt: n + 1 });
      if (!trial.incident) throw this.failure(story, new Error('The run did not repeat its course.'));
      this.tried[incident === 'fault' ? 'faults' : 'crashes']++;
      // The last moment holds the most promises.
      const { moments } = trial;
      const isDeep = this.random() < this.deepShare || this.omitted;
      await this.losePowerAt(isDeep ? moments : new Set([...this.sample(moments), moments.at(-1)]), story);
    }
  }

  sample(moments) {
    return [moments[below(this.random, moments.length)]];
  }

  async losePowerAt(moments, story) {
    for (const start of moments) {
      if (this.omitted && !start.hasOmitted) continue;
      const seeds = [this.seed, ++this.tried.crashes];
      const course = { start, act: this.scenario.check, seeds, story: [...story, `power loss ${start.place}`] };
      await this.try({ ...course, powerLoss: true }, { keepsMoments: false });
    }
  }

  async try({ start, act, seeds, story, powerLoss }, plan) {
    const trial = new Trial(start, seeds, { keepsMoments: true, omitted: this.omitted, powerLoss, ...plan });
    try {
      await act(trial);
    } catch (cause) {
      throw this.failure(story, cause);
    }
    if (trial.plan.keepsMoments) trial.moments.push(trial.moment());
    // The compressor frees memory only when the event loop turns.
    await setImmediate();
    return trial;
  }

  failure(story, cause) {
    const when = story.length > 0 ? `after a ${story.join(', then a ')}` : 'with no crash at all';
    return new Error(`Seed ${this.seed} fails ${when}: ${cause.message}`, { cause });
  }
}

/**
 * Returns how many crashes and faults passed. `deepShare` of the recoveries are swept in full. With the name of an
 * `omitted` sync, only the cases that it could harm are tried.
 */
export async function sweep(scenario, seed, options = {}) {
  const run = new Sweep(scenario, seed, options);
  await run.run();
  return run.tried;
}
