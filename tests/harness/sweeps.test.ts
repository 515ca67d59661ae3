import { createHash } from 'node:crypto';
import { expect, it } from 'vitest';
import { BACKUP_KINDS, backingUp, restoring } from './scenarios/backups.js';
import { SCENARIOS } from './scenarios/index.js';
import { interference } from './scenarios/interference.js';
import { SCRIPTS } from './scenarios/scripts.js';
import { sweep } from './simulation/sweep.js';
import { Trial, describeCall } from './simulation/trial.js';
import { keyValues } from './subjects/key-values.js';

const SEED = Number(process.env.SEED ?? 1);
const WORKLOADS = Object.keys(SCENARIOS).filter((name) => /key-values|documents|followers/.test(name));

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

it.each(['interference', 'shortages'])('keeps to its rules under %s after any step', async (name) => {
  const { interferences } = await sweep(SCENARIOS[name](SEED), SEED, { deepShare: 0 });
  expect(interferences).toBeGreaterThan(50);
});

it('notices an engine that cannot tell one directory from another', async () => {
  function open(path, options, environment) {
    environment.fs.machine.idOf = () => 'the same';
    return keyValues.open(path, options, environment);
  }
  const { start, variants } = interference({ ...keyValues, open }, 1);
  const swaps = variants.filter(({ name }) => name.includes('for an earlier copy'));
  await expect(sweep({ start, variants: swaps }, 1)).rejects.toThrow('What now lies at /data/app/db was changed.');
});

it.each(Object.keys(SCENARIOS))('one seed gives one trace, to the byte: %s', async (name) => {
  async function traceOf(seed) {
    const hash = createHash('sha1');
    const { start, variants, play = variants.at(-1).play } = SCENARIOS[name](SEED);
    await play(
      new Trial(start, [seed], { onCall: (call) => hash.update(describeCall(call)).update(call.bytes ?? '') }),
    );
    return hash.digest('hex');
  }
  const trace = await traceOf(1);
  expect([await traceOf(1), await traceOf(2)]).toEqual([trace, expect.not.stringMatching(trace)]);
});
