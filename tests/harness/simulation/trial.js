import assert from 'node:assert/strict';
import { seeded } from '../random.js';

const TUNING = {
  blockBytes: 256,
  tableBytes: 1024,
  levelBytes: 2048,
  levelGrowth: 2,
  level0Tables: 2,
  maxRangeTombstones: 2,
  maxOpenTables: 3,
  flushOnCloseBytes: 1000,
  buildChunkDocuments: 2,
};
/** Each look at the clock moves it, so that handles refresh their manifests now and then. */
const TICK_MS = 9;

/** One run on a copy of a machine. Nothing but `start`, `seeds` and the incident decides its course. */
export class Trial {
  /** The I/O calls so far, of all processes. */
  calls = [];
  /** Where a crash could come: a copy of the machine, and of the ledger, before a call that changes something. */
  moments = [];
  /** `'fault'` or `'death'`, once that has happened. */
  incident;
  /** Lets other processes run before a call. */
  interleave;
  #clockMs;
  #hasOmitted;

  /**
   * `start` is a moment. The plan may have `powerLoss` at the start, the name of an `omitted` sync, an `incident` to
   * happen at the call `incidentAt`, and `keepsMoments` to keep those after the incident, or all if there is none.
   */
  constructor(start, seeds, plan) {
    this.plan = plan;
    this.random = seeded(...seeds);
    this.ledger = start.ledger.after(plan.powerLoss);
    this.disk = start.disk.copy(this.random);
    this.disk.restart(plan.powerLoss);
    Object.assign(this.disk.machine, { omitted: plan.omitted, observe: (...args) => this.#observe(...args) });
    this.#clockMs = start.clockMs ?? 0;
    this.#hasOmitted = start.hasOmitted;
  }

  environment(fs, inlineSteps) {
    const now = () => (this.#clockMs += TICK_MS);
    return { fs, inlineSteps, now, random: this.random, tuning: TUNING, memtableSize: 2000 };
  }

  /** Throws the error on, unless it is the right way to report the fault that this trial has had. */
  excuse(error) {
    if (this.incident !== 'fault' || error.code !== 'StorageError') throw error;
    assert.doesNotMatch(error.message, /EBADF|ENOENT/);
  }

  moment() {
    return {
      disk: this.disk.copy(),
      ledger: this.ledger.after(false),
      clockMs: this.#clockMs,
      hasOmitted: this.#hasOmitted,
      place: `after call ${this.calls.length} (${describeCall(this.calls.at(-1))})`,
    };
  }

  #observe(process, call) {
    const { plan } = this;
    this.interleave?.(process, call);
    if (call.changes && plan.keepsMoments && this.incident === plan.incident) this.moments.push(this.moment());
    if (call.point && call.point === plan.omitted) this.#hasOmitted = true;
    plan.onCall?.(call);
    return this.calls.push(call) === plan.incidentAt ? (this.incident = plan.incident) : undefined;
  }
}

export const describeCall = (call) => (call ? [call.name, call.path, call.point].filter(Boolean).join(' ') : 'none');
