import assert from 'node:assert/strict';
import { stateAfter, stateOf } from './ledger.js';

export const DATABASE_PATH = '/data/app/db';

function contentsOf(reader) {
  const parts = [];
  let lengths = '';
  for (const [key, value] of reader.scan()) {
    parts.push(key, value);
    lengths += `${key.length} ${value.length} `;
  }
  return lengths + Buffer.concat(parts).toString('latin1');
}

/**
 * A process with one handle. It takes steps, holds what it sees against the ledger, reopens when its handle refuses
 * writes, and is started anew when it has died.
 *
 * A step is `{ commit(handle), apply(model) }`, `{ sync(engine, handle) }`, `{ looks: true }`, `{ secures: true }`,
 * `{ releases: true }`
 * or `{ reopens: true }`. With `mustSucceed`, no incident excuses its failure.
 */
export class Actor {
  isBusy = false;
  /** Async commits, and the errors of the background, which are judged between steps. */
  unsettled = [];
  #handle;
  #held;
  /** The newest commit that this handle returned without a sync. */
  #lastUnsynced = 0;

  constructor(stage, options) {
    this.stage = stage;
    this.ledger = stage.trial.ledger;
    this.options = { ...options, onError: (error) => this.#judgeLater(Promise.reject(error)) };
    this.process = stage.trial.disk.newProcess();
  }

  get #engine() {
    return this.stage.subject.engineOf(this.#handle);
  }

  /** Returns false if another handle's lock kept it from the step. */
  take(step) {
    if (this.process.isDead) {
      this.process = this.process.newProcess();
      this.#handle = this.#held = undefined;
    }
    return this.#attempt(step, () => {
      if (this.#handle && !this.options.readOnly && !this.#engine.isWritable) this.#leaveFailedHandle();
      if (step.reopens) this.#close();
      if (!this.#handle) this.#open();
      if (step.looks) this.#look();
      if (step.releases) this.#release();
      if (step.sync) this.#sync(step);
      if (step.secures) this.#secureWhatIsSeen();
      if (step.commit) this.#engine.exclusively(() => this.#commit(step));
    });
  }

  leave() {
    if (!this.process.isDead) this.#attempt({}, () => this.#close());
  }

  #attempt({ mustSucceed }, action) {
    this.isBusy = true;
    try {
      action();
      return true;
    } catch (error) {
      if (mustSucceed) throw error;
      this.#judge(error, this.process);
      return error.code !== 'Locked';
    } finally {
      this.isBusy = false;
    }
  }

  #judge(error, process) {
    if (error instanceof assert.AssertionError) throw error;
    if (process.isDead || (error.code === 'Locked' && !this.stage.isAlone)) return;
    this.stage.trial.excuse(error);
  }

  #judgeLater(promise) {
    const { process } = this;
    const judged = promise.catch((error) => this.#judge(error, process));
    judged.catch(() => {});
    this.unsettled.push(judged);
  }

  #open() {
    const { stage, ledger } = this;
    const floor = ledger.acknowledged;
    this.#lastUnsynced = 0;
    this.#handle = stage.trial.open(stage.subject, DATABASE_PATH, this.process, this.options);
    if (this.options.readOnly) return;
    // A writer makes all that it recovers durable.
    ledger.secure(floor);
    if (!stage.isAlone || !ledger.isInDoubt) return;
    ledger.settle(this.#read());
    ledger.secure(ledger.acknowledged);
  }

  #close() {
    const handle = this.#handle;
    if (!handle) return;
    this.#handle = this.#held = undefined;
    handle.close();
    if (!this.process.isDead) this.ledger.secure(this.#lastUnsynced);
  }

  #leaveFailedHandle() {
    assert(this.stage.trial.incident !== 'shortage', 'A passing shortage has stopped the writes of a handle.');
    try {
      this.#look();
    } finally {
      this.#close();
    }
  }

  #commit({ commit, apply }) {
    const { ledger } = this;
    if (ledger.isInDoubt) ledger.settle(this.#read());
    const position = ledger.begin(stateAfter(ledger.states.at(-1), apply));
    const { sequence } = this.#engine;
    const result = commit(this.#handle);
    const keepPromise = () => this.options.durability === 'fsync' && ledger.secure(position);
    if (result instanceof Promise) this.#judgeLater(result.then(keepPromise));
    else keepPromise();
    // An async commit is visible at once, unless it failed.
    if (result instanceof Promise && this.#engine.sequence === sequence) return;
    ledger.acknowledge(position);
    if (this.options.durability === 'write') this.#lastUnsynced = Math.max(this.#lastUnsynced, position);
  }

  #sync({ sync }) {
    const floor = this.ledger.acknowledged;
    sync(this.#engine, this.#handle);
    this.ledger.secure(floor);
  }

  /** As a reader of a change log does before it gives changes out. */
  #secureWhatIsSeen() {
    const floor = this.ledger.acknowledged;
    this.#look();
    this.#judgeLater(this.#engine.whenDurable().then(() => this.ledger.secure(floor)));
  }

  /** Checks the newest state, and that the snapshot of the last look still shows what it did. */
  #look() {
    const floor = this.ledger.acknowledged;
    const held = this.#held;
    const snapshot = this.#engine.snapshot();
    this.ledger.see(this.#read(), floor);
    this.#held = { snapshot, contents: contentsOf(snapshot) };
    if (held) assert.equal(contentsOf(held.snapshot), held.contents, 'A snapshot has changed.');
    held?.snapshot.release();
  }

  /** Lets go of the last look's snapshot. */
  #release() {
    this.#held?.snapshot.release();
    this.#held = undefined;
  }

  #read() {
    return this.stage.undisturbed(() => stateOf(this.stage.subject.read(this.#handle)));
  }
}
