import assert from 'node:assert/strict';
import { below, seeded } from '../random.js';
import { Nonces } from './nonces.js';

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
/** The incidents that a handle may answer with a `StorageError`. */
const EXCUSES = ['fault', 'full disk', 'shortage'];

/** One run on a copy of a machine. Nothing but `start`, `seeds` and the plan decides its course. */
export class Trial {
  /** The I/O calls so far, of all processes. */
  calls = [];
  /** Where a crash could come: a copy of the machine, and of the ledger, before a call that changes something. */
  moments = [];
  /** What has gone wrong, once it has: `'fault'`, `'death'`, or whatever a scenario names in `strike`. */
  incident;
  /** Lets other processes run before a call. */
  interleave;
  #incidentCall;
  #momentsSeen = 0;
  /** Apart from `random`, so that which moments are kept does not change the course. */
  #sampling;
  #clockMs;
  #hasOmitted;

  /**
   * `start` is a moment. The plan may have:
   * - `powerLoss`, at the start;
   * - `omitted`, the name of a sync that does nothing;
   * - `incident`, which strikes at the call numbered `incidentAt`, or else when the scenario says;
   * - `momentCount`, how many moments to keep, drawn evenly from those after the incident, if one is planned;
   * - `onCall`, which hears of each call.
   */
  constructor(start, seeds, plan) {
    this.plan = plan;
    this.random = seeded(...seeds);
    this.#sampling = seeded(...seeds, plan.incidentAt ?? 0);
    this.nonces = new Nonces(start.nonces, seeds);
    this.ledger = start.ledger.after(plan.powerLoss);
    this.disk = start.disk.copy(this.random);
    this.disk.restart(plan.powerLoss);
    this.disk.machine.omitted = plan.omitted;
    this.disk.machine.observe = (process, call) => this.#observe(process, call);
    this.#clockMs = start.clockMs ?? 0;
    this.#hasOmitted = start.hasOmitted;
  }

  /** Infinity before the incident. */
  get callsSinceIncident() {
    return this.incident ? this.calls.length - this.#incidentCall : Infinity;
  }

  /** What a handle of the process `fs` is opened with. */
  environment(fs, { inlineSteps, reserveBytes = 0 } = {}) {
    const now = () => (this.#clockMs += TICK_MS);
    const { random, nonces } = this;
    nonces.listen();
    return {
      fs,
      inlineSteps,
      now,
      random,
      entropy: nonces.entropy,
      tuning: { ...TUNING, reserveBytes },
      memtableSize: 2000,
    };
  }

  /** A role is a handle's options, and the parts of its environment that vary. */
  open(subject, path, process, { inlineSteps, reserveBytes, ...options }) {
    return subject.open(path, options, this.environment(process, { inlineSteps, reserveBytes }));
  }

  strike(incident) {
    this.incident = incident;
    this.#incidentCall = this.calls.length;
  }

  /** Throws the error on, unless it is the right way to report the incident that this trial has had. */
  excuse(error) {
    if (!EXCUSES.includes(this.incident) || error.code !== 'StorageError') throw error;
    assert.doesNotMatch(error.message, /EBADF|ENOENT/);
  }

  moment() {
    return {
      disk: this.disk.copy(),
      ledger: this.ledger.after(false),
      clockMs: this.#clockMs,
      nonces: this.nonces,
      hasOmitted: this.#hasOmitted,
      place: `after call ${this.calls.length} (${describeCall(this.calls.at(-1))})`,
    };
  }

  #observe(process, call) {
    const { plan } = this;
    this.interleave?.(process, call);
    if (call.changes && plan.momentCount > 0 && (this.incident || !plan.incident)) this.#offerMoment();
    if (call.point && call.point === plan.omitted) this.#hasOmitted = true;
    plan.onCall?.(call);
    if (this.calls.push(call) !== plan.incidentAt) return undefined;
    this.strike(plan.incident);
    // The engine tries again after a shortage, and not after an I/O error.
    return plan.incident === 'fault' && this.random() < 0.5 ? 'I/O error' : plan.incident;
  }

  /** Reservoir sampling, which copies the machine only for moments that may be used. */
  #offerMoment() {
    const { momentCount } = this.plan;
    const seen = ++this.#momentsSeen;
    const slot = seen <= momentCount ? seen - 1 : below(this.#sampling, seen);
    if (slot < momentCount) this.moments[slot] = this.moment();
  }
}

export function describeCall(call) {
  if (!call) return 'none';
  return call.point ? `${call.name} ${call.path} ${call.point}` : `${call.name} ${call.path}`;
}
