import type { Engine } from '#kv';

const STAMP_COUNT = 2 ** 48;

const counters = new WeakMap<Engine, { stamp: number }>();

/** A number that no other record has, in any history, but by a chance of one in 2⁴⁷. Each handle counts from a random one. */
export function newStamp(engine: Engine): number {
  let counter = counters.get(engine);
  if (counter === undefined) {
    counters.set(engine, (counter = { stamp: Math.floor(engine.settings.random() * STAMP_COUNT) }));
  }
  return (counter.stamp = (counter.stamp + 1) % STAMP_COUNT);
}
