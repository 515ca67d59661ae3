import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { Actor } from './actor.js';
import { oneOf, shuffled } from '../random.js';

/** How many steps are still taken after a fault or a death. */
const STEPS_AFTER_INCIDENT = 4;
/** How often an I/O call lets another process go first. A follower makes few calls, and its races are the point. */
const INTERLEAVE_SHARE = { writer: 0.04, follower: 0.12, afterIncident: 0.4 };
/** Looks at landmarks count for less, or they would use up the others' steps before the calls that they guard. */
const IDENTIFY_SHARE = 0.1;
/** For this many calls, a handle is likely still dealing with the incident. */
const CALLS_AFTER_INCIDENT = 3;
/** How often each handle reads once the step that met the incident is over. */
const LOOK_AFTER_INCIDENT_SHARE = 0.6;

/** Has some actors take their steps on one machine. Between two I/O calls of one, another may take a whole step. */
export class Stage {
  #steps = [];
  #isUndisturbed = false;
  #failure;

  /** Each role is the options of one handle. */
  constructor(trial, subject, roles) {
    this.trial = trial;
    this.subject = subject;
    this.isAlone = roles.length === 1;
    this.actors = roles.map((role) => new Actor(this, role));
  }

  /** A follower cannot open before this holds. */
  get #hasDatabase() {
    return this.trial.ledger.acknowledged > 0;
  }

  /**
   * A step may name its `actor`. Besides those of an actor, `{ turns }` lets the event loop turn, and
   * `{ befalls(process, trial) }` changes the actor's circumstances.
   */
  async play(steps, { interleaves = false } = {}) {
    const { trial, actors } = this;
    let stepsLeft = STEPS_AFTER_INCIDENT;
    this.#steps = [...steps];
    while (this.#steps.length > 0 && stepsLeft > 0) {
      const step = this.#steps.shift();
      const actor = actors[step.actor ?? 0];
      const hadIncident = trial.incident !== undefined;
      if (step.befalls) step.befalls(actor.process, trial);
      else if (step.turns) for (let turn = 0; turn < step.turns; turn++) await setImmediate();
      else if (!actor.options.readOnly || this.#hasDatabase) actor.take(step);
      if (hadIncident && trial.plan.incidentAt) stepsLeft--;
      if (!hadIncident && trial.incident && trial.interleave) this.#react(actor);
      if (interleaves && this.#hasDatabase) trial.interleave = (process, call) => this.#interleave(process, call);
    }
    trial.interleave = undefined;
    for (const actor of actors) actor.leave();
    for (const { unsettled, process } of actors) {
      await Promise.all(unsettled);
      if (process.openCount > 0) await setImmediate();
      assert(process.isDead || process.openCount === 0, 'A closed handle left a file or a lock open.');
    }
    if (this.#failure) throw this.#failure;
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

  /** Handles disagree most easily just after an incident, so they compare notes, and another writer may go next. */
  #react(struck) {
    const { random } = this.trial;
    for (const actor of shuffled(random, this.actors)) {
      if (random() < LOOK_AFTER_INCIDENT_SHARE) actor.take({ looks: true });
    }
    const other = this.actors.findIndex((actor) => actor !== struck && !actor.options.readOnly);
    const at = this.#steps.findIndex((step) => step.commit);
    if (other >= 0 && at >= 0 && random() < 0.5) this.#steps.unshift({ ...this.#steps.splice(at, 1)[0], actor: other });
  }

  #interleave(process, call) {
    const { random } = this.trial;
    if (call.name === 'identify' && random() >= IDENTIFY_SHARE) return;
    const caller = this.actors.find((actor) => actor.process === process);
    // Tables never change, and a lookup in one holds buffers that the handles of a thread share.
    const readsTable = call.path.endsWith('.table') && !call.changes;
    if (!caller?.isBusy || readsTable || this.#isUndisturbed) return;
    const role = caller.options.readOnly ? 'follower' : 'writer';
    const isAfterIncident = this.trial.callsSinceIncident < CALLS_AFTER_INCIDENT;
    if (random() >= INTERLEAVE_SHARE[isAfterIncident ? 'afterIncident' : role]) return;
    try {
      const follower = this.actors.find((actor) => actor.options.readOnly && !actor.isBusy);
      if (follower && random() < 0.5) return void follower.take({ looks: true });
      for (let count = caller.options.readOnly ? oneOf(random, 1, 3) : 1; count > 0; count--) this.#takeEarly();
    } catch (error) {
      // Thrown on, it would pass for the failure of the caller's I/O.
      this.#failure ??= error;
    }
  }

  #takeEarly() {
    const at = this.#steps.findIndex((step) => !step.turns && !this.actors[step.actor].isBusy);
    if (at < 0) return;
    const [step] = this.#steps.splice(at, 1);
    if (!this.actors[step.actor].take(step)) this.#steps.splice(at, 0, step);
  }
}
