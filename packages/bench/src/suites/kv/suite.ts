import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { inOrder, randomNumbers, shuffled, skewedRank } from '../../harness/random.js';
import {
  CACHE_BYTES,
  type PhaseContext,
  type Suite,
  batchAt,
  batchCount,
  scaled,
  wrongAnswer,
} from '../../harness/suite.js';
import { ENTRIES_PER_SEEK, absentKeyAfter, fullCheck, keyOf, spotCheck, valueOf } from './data.js';

export type Visit = (key: Buffer, value: Buffer) => void;

/** What it reads is the caller's to keep. All but `get` may return a promise. */
export interface KvStore {
  put(key: Buffer, value: Buffer): unknown;
  /** Commits these entries as one batch. */
  write(entries: Uint32Array, areAscending: boolean): unknown;
  get(key: Buffer): Buffer | undefined;
  scan(visit: Visit): unknown;
  /** Visits `ENTRIES_PER_SEEK` entries from `key` on. */
  seek(key: Buffer, visit: Visit): unknown;
  close(): unknown;
}

export interface KvOptions {
  cacheBytes: number;
  /** Whether each commit is synced. Otherwise it must survive a killed process. */
  syncs: boolean;
}

export interface KvEngine {
  open(directory: string, options: KvOptions): KvStore | Promise<KvStore>;
}

type Context = PhaseContext<KvEngine>;

const SMALL_CACHE_BYTES = 8 * 1024 * 1024;
/** The store that the random fill leaves for the reads. */
const KEPT = 'kept';
const SCRATCH = 'scratch';

const entryCount = (scale: number): number => scaled(1_000_000, scale, 1000);

async function open({ engine, directory }: Context, name: string, options?: Partial<KvOptions>): Promise<KvStore> {
  mkdirSync(join(directory, name), { recursive: true });
  return engine.open(join(directory, name), { cacheBytes: CACHE_BYTES, syncs: false, ...options });
}

async function scanAll(store: KvStore, count: number, check: typeof fullCheck): Promise<void> {
  let entry = 0;
  await store.scan((key, value) => check(entry++, key, value));
  if (entry !== count) wrongAnswer('the length of a scan');
}

async function checkFill(context: Context, name: string, count: number): Promise<void> {
  const store = await open(context, name);
  await scanAll(store, count, fullCheck);
  await store.close();
  if (name === SCRATCH) rmSync(join(context.directory, name), { recursive: true });
}

async function putEach(context: Context, name: string, count: number, syncs: boolean): Promise<void> {
  const order = shuffled(count, 1);
  const store = await open(context, SCRATCH, { syncs });
  const call = (i: number): unknown => store.put(keyOf(order[i]), valueOf(order[i]));
  await context.recorder.time(name, { calls: count, things: 'puts', call, finish: () => store.close() });
  await checkFill(context, SCRATCH, count);
}

async function writeBatches(context: Context, areAscending: boolean): Promise<void> {
  const count = entryCount(context.scale);
  const [name, order] = areAscending ? [SCRATCH, inOrder(count)] : [KEPT, shuffled(count, 1)];
  const store = await open(context, name);
  await context.recorder.time(`batches of 1,000, ${areAscending ? 'ordered' : 'random'}`, {
    calls: batchCount(count),
    things: 'entries',
    count,
    call: (i) => store.write(batchAt(order, i), areAscending),
    finish: () => store.close(),
  });
  if (name === KEPT) context.recorder.diskSize(join(context.directory, name));
  await checkFill(context, name, count);
}

async function timeGets({ recorder }: Context, name: string, store: KvStore, order: Uint32Array): Promise<void> {
  const call = (i: number): void => spotCheck(order[i], store.get(keyOf(order[i])));
  // A pass from the other end warms the cache.
  for (let i = order.length - 1; i >= 0; i--) call(i);
  await recorder.time(name, { calls: order.length, things: 'gets', call });
}

async function read(context: Context): Promise<void> {
  const { recorder } = context;
  const count = entryCount(context.scale);
  const order = shuffled(count, 2);
  const store = await open(context, KEPT);
  await recorder.time('full scan after opening', {
    calls: 1,
    things: 'entries',
    count,
    call: () => scanAll(store, count, (entry, _key, value) => spotCheck(entry, value)),
  });
  await timeGets(context, 'cached get', store, order);
  await recorder.time('get of an absent key', {
    calls: count,
    things: 'gets',
    call: (i) => store.get(absentKeyAfter(order[i])) === undefined || wrongAnswer('an absent key'),
  });
  const starts = order.filter((entry) => entry + ENTRIES_PER_SEEK <= count);
  const calls = Math.floor(count / ENTRIES_PER_SEEK);
  let visited = 0;
  const visit: Visit = (_key, value) =>
    spotCheck(starts[Math.floor(visited / ENTRIES_PER_SEEK)] + (visited++ % ENTRIES_PER_SEEK), value);
  const call = (i: number): unknown => store.seek(keyOf(starts[i]), visit);
  await recorder.time(`seek and read ${ENTRIES_PER_SEEK}`, { calls, things: 'seeks', call });
  if (visited !== calls * ENTRIES_PER_SEEK) wrongAnswer('the length of a seek');
  await store.close();
  recorder.peakMemory('peak memory while reading');
}

async function readWithSmallCache(context: Context): Promise<void> {
  const count = entryCount(context.scale);
  const store = await open(context, KEPT, { cacheBytes: SMALL_CACHE_BYTES });
  await timeGets(context, 'get with an 8 MiB cache', store, shuffled(count, 2).subarray(0, count >> 2));
  await store.close();
}

/** Gets and puts take turns, on keys whose popularity follows Zipf's law. Each put stores the next entry's value. */
async function mix(context: Context): Promise<void> {
  const count = entryCount(context.scale);
  const byRank = shuffled(count, 3);
  const random = randomNumbers(4);
  const entries = Uint32Array.from({ length: count >> 1 }, () => byRank[skewedRank(count, random)]);
  const updates = new Uint32Array(count);
  const store = await open(context, KEPT);
  await context.recorder.time('half gets, half puts, skewed keys', {
    calls: entries.length,
    things: 'calls',
    call(i) {
      const entry = entries[i];
      if (i % 2 === 1) return store.put(keyOf(entry), valueOf(entry + ++updates[entry]));
      return spotCheck(entry + updates[entry], store.get(keyOf(entry)));
    },
    finish: () => store.close(),
  });
}

export const describe = (scale: number): string => `${entryCount(scale).toLocaleString('en-US')} entries`;

export const phases: Suite<KvEngine>['phases'] = {
  'single puts': (context) => putEach(context, 'single puts, random order', entryCount(context.scale), false),
  'synced puts': (context) => putEach(context, 'single puts with fsync', scaled(10_000, context.scale, 50), true),
  'ordered batches': (context) => writeBatches(context, true),
  'random batches': (context) => writeBatches(context, false),
  reads: read,
  'small cache': readWithSmallCache,
  mixed: mix,
};
