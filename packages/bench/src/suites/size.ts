// Random lookups in a store and in one ten times its size, with a cache of VarveDB's default size.
import { existsSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compare } from '../harness/compare.js';
import { randomNumbers } from '../harness/random.js';
import { BATCH_LENGTH, type PhaseContext, type Suite, scaled, wrongAnswer } from '../harness/suite.js';
import { absentKeyAfter, keyOf, spotCheck } from './kv/data.js';
import type { KvEngine, KvStore } from './kv/suite.js';

type Context = PhaseContext<KvEngine>;

const OPTIONS = { cacheBytes: 64 * 1024 * 1024, syncs: false };
const LOOKUPS_PER_ROUND = 50_000;

const LOOKUPS: Record<string, (store: KvStore, entry: number) => unknown> = {
  present: (store, entry) => spotCheck(entry, store.get(keyOf(entry))),
  absent: (store, entry) => store.get(absentKeyAfter(entry)) === undefined || wrongAnswer('an absent key'),
};

function entryCounts(scale: number): { small: number; large: number } {
  const small = scaled(3000, scale, 1) * BATCH_LENGTH;
  return { small, large: small * 10 };
}

/** Leaves alone a store that an earlier run has finished. */
async function fill({ engine, directory }: Context, count: number): Promise<void> {
  const path = join(directory, `${count}`);
  const mark = `${path}.filled`;
  if (existsSync(mark)) return;
  rmSync(path, { recursive: true, force: true });
  mkdirSync(path, { recursive: true });
  const store = await engine.open(path, OPTIONS);
  const entries = new Uint32Array(BATCH_LENGTH);
  for (let done = 0; done < count; done += BATCH_LENGTH) {
    for (let i = 0; i < BATCH_LENGTH; i++) entries[i] = done + i;
    await store.write(entries, true);
  }
  await store.close();
  writeFileSync(mark, '');
}

async function lookUp({ engine, directory, scale, recorder }: Context): Promise<void> {
  const { small, large } = entryCounts(scale);
  const paths = [large, small].map((count) => join(directory, `${count}`));
  // The system may have dropped a kept store from its cache.
  for (const path of paths) for (const name of readdirSync(path)) readFileSync(join(path, name));
  const [largeStore, smallStore] = await Promise.all(paths.map((path) => engine.open(path, OPTIONS)));
  const random = randomNumbers(1);
  for (const [name, lookup] of Object.entries(LOOKUPS)) {
    const roundIn = (store: KvStore, count: number) => (): number => {
      for (let i = 0; i < LOOKUPS_PER_ROUND; i++) lookup(store, Math.floor(random() * count));
      return LOOKUPS_PER_ROUND;
    };
    await compare(recorder, `${name} keys, ten times over once`, 'gets/s', {
      [`${name} keys, ten times`]: roundIn(largeStore, large),
      [`${name} keys, once`]: roundIn(smallStore, small),
    });
  }
  await smallStore.close();
  await largeStore.close();
}

export function describe(scale: number): string {
  const [small, large] = Object.values(entryCounts(scale)).map((count) => count.toLocaleString('en-US'));
  return `${small} entries once, and ${large} ten times`;
}

export const phases: Suite<KvEngine>['phases'] = {
  async filling(context) {
    for (const count of Object.values(entryCounts(context.scale))) await fill(context, count);
  },
  lookups: lookUp,
};
