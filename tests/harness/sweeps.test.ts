import { createHash } from 'node:crypto';
import { expect, it } from 'vitest';
import { BACKUP_KINDS, backingUp, restoring } from './scenarios/backups.js';
import { SCENARIOS } from './scenarios/index.js';
import { SCRIPTS } from './scenarios/scripts.js';
import { sweep } from './simulation/sweep.js';
import { Trial, describeCall } from './simulation/trial.js';

const SEED = Number(process.env.SEED ?? 1);
const WORKLOADS = Object.keys(SCENARIOS).filter((name) => name !== 'backup' && name !== 'restore');

async function expectNothingLost(scenario, options) {
  const { crashes, faults } = await sweep(scenario, SEED, options);
  expect(Math.min(crashes, faults)).toBeGreaterThan(50);
}

it.each(WORKLOADS)('loses nothing at any step of the workload: %s', (name) => expectNothingLost(SCENARIOS[name](SEED)));

it.each(Object.keys(SCRIPTS))('loses nothing at any step of %s', (name) =>
  expectNothingLost(SCRIPTS[name](SEED), { deepShare: 0 }),
);

it.each(BACKUP_KINDS)('leaves the old backup or the new at any step: %s', (kind) =>
  expectNothingLost(backingUp(SEED, kind), { deepShare: 0 }),
);

it.each([
  ['full', 'database'],
  ['chain', 'new path'],
  ['archive', 'empty directory'],
  ['full', 'collections'],
])('restores all or nothing at any step: %s to %s', (source, target) =>
  expectNothingLost(restoring(SEED, source, target), { deepShare: 0 }),
);

it.each(Object.keys(SCENARIOS))('one seed gives one trace, to the byte: %s', async (name) => {
  async function traceOf(seed) {
    const hash = createHash('sha1');
    const { start, play } = SCENARIOS[name](SEED);
    await play(
      new Trial(start, [seed], { onCall: (call) => hash.update(describeCall(call)).update(call.bytes ?? '') }),
    );
    return hash.digest('hex');
  }
  const trace = await traceOf(1);
  expect([await traceOf(1), await traceOf(2)]).toEqual([trace, expect.not.stringMatching(trace)]);
});
