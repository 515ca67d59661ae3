import assert from 'node:assert/strict';

/** A model is a flat object. Its state is a text that is the same for equal models. */
export const stateOf = (model) => JSON.stringify(Object.entries(model).sort(([a], [b]) => (a < b ? -1 : 1)));
export const modelOf = (state) => Object.fromEntries(JSON.parse(state));

/** A sweep takes each step from the same few states many times. */
const outcomes = new WeakMap();

/** The state to which a step's `apply` leads. */
export function stateAfter(state, apply) {
  if (!outcomes.has(apply)) outcomes.set(apply, new Map());
  const known = outcomes.get(apply);
  if (!known.has(state)) {
    const model = modelOf(state);
    apply(model);
    known.set(state, stateOf(model));
  }
  return known.get(state);
}

/** The states that the model has been through, one for each commit, and how far the promises about them reach. */
export class Ledger {
  /** No killed process may take the database back before this position. */
  acknowledged = 0;
  /** Nor a power loss before this one. */
  durable = 0;

  constructor(states = [stateOf({})]) {
    this.states = states;
  }

  /** Whether a commit may or may not have been stored. */
  get isInDoubt() {
    return this.acknowledged < this.states.length - 1;
  }

  /** Notes a commit that is about to be tried, and returns its position, or 0 if it changes nothing. */
  begin(state) {
    return state === this.states.at(-1) ? 0 : this.states.push(state) - 1;
  }

  /** Adds states, any of which the database may come to hold, and returns the position of the first. */
  allow(states) {
    return this.states.push(...states) - states.length;
  }

  acknowledge(position) {
    this.acknowledged = Math.max(this.acknowledged, position);
  }

  secure(position) {
    this.acknowledge(position);
    this.durable = Math.max(this.durable, position);
  }

  /** Checks what a read showed, given what was acknowledged when it began. What has been seen must stay. */
  see(state, floor = this.acknowledged) {
    const position = this.states.indexOf(state, floor);
    if (position < 0) {
      const problem = this.states.includes(state) ? 'lacks an acknowledged commit' : 'is no prefix of whole commits';
      assert.fail(`The state ${problem}.\nFound:    ${state}\nAt least: ${this.states[floor]}`);
    }
    this.acknowledge(position);
  }

  /** The same for a reader who keeps all other writers out: a commit that it does not see must never appear. */
  settle(state) {
    this.see(state);
    this.states.length = this.acknowledged + 1;
  }

  /** What is still promised once every process is gone. */
  after(powerLoss) {
    const ledger = new Ledger(this.states.slice(this.durable));
    if (!powerLoss) ledger.acknowledge(this.acknowledged - this.durable);
    return ledger;
  }
}
