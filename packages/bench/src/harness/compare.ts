import type { Recorder } from './recorder.js';

/** The two sides of a ratio take turns, so that a slow spell of the machine falls on both. */
export const ROUNDS = 5;

/** Each side does some work and gives how much. */
export async function compare(
  recorder: Recorder,
  name: string,
  unit: string,
  sides: Record<string, () => number | Promise<number>>,
): Promise<void> {
  const totals = Object.entries(sides).map(([side, work]) => ({ side, work, count: 0, ms: 0 }));
  // Round 0 warms up.
  for (let round = 0; round <= ROUNDS; round++) {
    for (const total of totals) {
      const startMs = performance.now();
      const count = await total.work();
      if (round === 0) continue;
      total.count += count;
      total.ms += performance.now() - startMs;
    }
  }
  const rates = totals.map(({ count, ms }) => (count * 1000) / ms);
  totals.forEach(({ side }, i) => recorder.add(side, unit, rates[i]));
  recorder.add(name, '×', rates[0] / rates[1]);
}
