import { expect, it } from 'vitest';
import { onlineBuilds } from './scenarios/online-builds.js';
import { sweep } from './simulation/sweep.js';

const SEED = Number(process.env.SEED ?? 1);

it('leaves a whole index or nothing at any step of an online build', async () => {
  const { crashes, faults } = await sweep(onlineBuilds(SEED), SEED, { deepShare: 0 });
  expect(Math.min(crashes, faults)).toBeGreaterThan(50);
});
