import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { Actor } from './actor.js';
import { oneOf } from '../random.js';

/** How many steps are still taken after a fault or a death. */
const STEPS_AFTER_INCIDENT = 4;
/** How often an I/O call lets another process go first. A follower makes few calls, and its races are the point. */
const INTERLEAVE_SHARE = { writer: 0.04, follower: 0.12 };

/** Has some actors take their steps on one machine. Between two I/O calls of one, another may take a whole step. */
export class Stage {
  #steps = [];
  #isUndisturbed = false;

  /** Each role is the options of one handle. */
  constructor(trial, subject, roles) {
    this.trial = trial;
    this.subject = subject;
    this.isAlone = roles.length === 1;
    this.actors = roles.map((role) => new Actor(this, role));
  }

  /** A step may name its `actor`. `{ turns }` lets the event loop turn. */
  async play(steps, interleaves = false) {
    const { trial, actors } = this;
    let stepsLeft = STEPS_AFTER_INCIDENT;
    this.#steps = [...steps];
    while (this.#steps.length > 0 && (!trial.incident || stepsLeft-- > 0)) {
      const step = this.#steps.shift();
      for (let turn = 0; turn < step.turns; turn++) await setImmediate();
      if (!step.turns) actors[step.actor ?? 0].take(step);
      // A follower cannot open before the database exists.
      if (interleaves && trial.ledger.acknowledged > 0) trial.interleave = (...args) => this.#interleave(...args);
    }
    trial.interleave = undefined;
    for (const actor of actors) actor.leave();
    for (const { unsettled, process } of actors) {
      await Promise.all(unsettled);
      if (process.openCount > 0) await setImmediate();
      assert(process.isDead || process.openCount === 0, 'A closed handle left a file or a lock open.');
    }
    if (this.failure) throw this.failure;
  }

  /** Runs calls that must all see one state. */
  undisturbed(action) {
    const wasUndisturbed = this.#isUndisturbed;
    this.#isUndisturbed = true;
    try {
      return action();
    } finally {
      this.#isUndisturbed = wasUndisturbed;
    }
  }

  #interleave(process, call) {
    const { random } = this.trial;
    const caller = this.actors.find((actor) => actor.process === process);
    // Tables never change, and a lookup in one holds buffers that the handles of a thread share.
    const readsTable = call.path.endsWith('.table') && !call.changes;
    if (!caller?.isBusy || readsTable || this.#isUndisturbed) return;
    if (random() >= INTERLEAVE_SHARE[caller.options.readOnly ? 'follower' : 'writer']) return;
    try {
      const follower = this.actors.find((actor) => actor.options.readOnly && !actor.isBusy);
      if (follower && random() < 0.5) return void follower.take({ looks: true });
      for (let count = caller.options.readOnly ? oneOf(random, 1, 3) : 1; count > 0; count--) this.#takeEarly();
    } catch (error) {
      // Thrown on, it would pass for the failure of the caller's I/O.
      this.failure ??= error;
    }
  }

  #takeEarly() {
    const at = this.#steps.findIndex((step) => !step.turns && !this.actors[step.actor].isBusy);
    if (at < 0) return;
    const [step] = this.#steps.splice(at, 1);
    if (!this.actors[step.actor].take(step)) this.#steps.splice(at, 0, step);
  }
}
