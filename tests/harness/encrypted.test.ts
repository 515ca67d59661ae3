import { createHash } from 'node:crypto';
import { expect, it } from 'vitest';
import { ENCRYPTED_SCENARIOS, scenarioNameOf } from './scenarios/index.js';
import { workload } from './scenarios/workload.js';
import { sweep } from './simulation/sweep.js';
import { Trial, describeCall } from './simulation/trial.js';
import { encrypted } from './subjects/encrypted.js';
import { batch, keyValues } from './subjects/key-values.js';

const SEED = Number(process.env.SEED ?? 1);
const NAMES = Object.keys(ENCRYPTED_SCENARIOS);
/** Of the steps of each sweep. `npm run crash` takes all. */
const SHARE = Number(process.env.ENCRYPTED_SHARE ?? 0.02);

it.each(NAMES)('loses nothing and repeats no nonce: %s', async (name) => {
  const share = name === 'key change' ? 1 : SHARE;
  const { crashes } = await sweep(ENCRYPTED_SCENARIOS[name](SEED), SEED, { deepShare: 0, share });
  expect(crashes).toBeGreaterThan(0);
});

it.each(NAMES)('one seed gives one trace, in which no data can be read: %s', async (name) => {
  async function traceOf(seed) {
    const hash = createHash('sha1');
    const written = [];
    const { start, variants, play = variants.at(-1).play } = ENCRYPTED_SCENARIOS[name](SEED);
    const onCall = (call) => {
      hash.update(describeCall(call)).update(call.bytes ?? '');
      if (call.bytes) written.push(Buffer.from(call.bytes));
    };
    await play(new Trial(start, [seed], { onCall }));
    expect(Buffer.concat(written).toString('latin1')).not.toMatch(/key\d\d|thing|marker|harness/);
    return hash.digest('hex');
  }
  expect(await traceOf(1)).toBe(await traceOf(1));
});

it('notices nonces that start again with each handle', async () => {
  const subject = encrypted(keyValues);
  function open(path, options, environment) {
    let count = 0;
    const entropy = (target) => (target.length === 12 ? target.fill(++count) : environment.entropy(target));
    return subject.open(path, options, { ...environment, entropy });
  }
  const scenario = workload({ ...subject, open }, 1, { script: [batch([['put', 'a', '1']])] });
  await expect(sweep(scenario, 1)).rejects.toThrow('A key and a nonce were used twice');
});

it('a long run comes to every encrypted scenario', () => {
  expect(Array.from({ length: 200 }, (_, seed) => scenarioNameOf(seed))).toEqual(expect.arrayContaining(NAMES));
});
