// Contents are changed on their way into the engine's own writers, so every checksum holds and the decoders are reached.
import { Script, createContext } from 'node:vm';
import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { OperationBuffer } from '../../packages/kv/src/batch/operations.js';
import { Region } from '../../packages/kv/src/bytes/region.js';
import { RECORD_HEADER_BYTES } from '../../packages/kv/src/format.js';

import { Engine, VarveError, WriteBatch } from '../../packages/kv/src/index.js';
import { BASE_SEQUENCE_AT } from '../../packages/kv/src/table/block-builder.js';
import { DATA_BLOCK, FILTER_BLOCK, INDEX_BLOCK } from '../../packages/kv/src/table/frame.js';
import { openLog } from '../../packages/kv/src/wal/log-file.js';
import { LogReader } from '../../packages/kv/src/wal/reader.js';
import { appendRecord } from '../../packages/kv/src/wal/writer.js';
import { seeded } from '../harness/random.js';
import { SimulatedDisk } from '../harness/disk/simulated-disk.js';

const RUNS = Number(process.env.FUZZ_RUNS ?? 100);
const HANG_MS = 10_000;
const MAX_ALLOCATED_BYTES = 16 * 1024 * 1024;
const KEYS = Array.from({ length: 60 }, (_, n) => `key${n + 10}`);

/** Is given each part of a file, by kind, as it is written. */
const writing = vi.hoisted(() => ({ change: undefined }));
vi.mock('../../packages/kv/src/bytes/envelope.js', async (original) => {
  const real = await original();
  return { ...real, sealEnvelope: (magic, body) => real.sealEnvelope(magic, writing.change?.(magic, body) ?? body) };
});
vi.mock('../../packages/kv/src/table/frame.js', async (original) => {
  const real = await original();
  const writeFrame = (out, at, kind, body) => real.writeFrame(out, at, kind, writing.change?.(kind, body) ?? body);
  return { ...real, writeFrame };
});

const bytesOfDouble = (value) => new Uint8Array(new Float64Array([value]).buffer);
const noise = fc.oneof(
  fc.uint8Array({ maxLength: 4 }),
  // Digits put keys out of order.
  fc.integer({ min: 0x30, max: 0x39 }).map((digit) => [digit]),
  fc.constantFrom([0], [0xff], [0x7f], [0xff, 0xff], [0xff, 0xff, 0xff, 0x7f], [0xff, 0xff, 0xff, 0xff, 0x07]),
  fc.constant(Array(12).fill(0xff)),
  fc.constantFrom(NaN, Infinity, -1, 0.5, 2 ** 31, 2 ** 53).map(bytesOfDouble),
);
/** Headers come first, so early places are favoured. */
const splice = fc.record({
  place: fc.oneof(fc.nat(40), fc.nat()),
  noise,
  removed: fc.oneof(fc.constant('as many'), fc.constant('as many'), fc.nat(4), fc.constant(Infinity)),
});
const splices = fc.array(splice, { minLength: 1, maxLength: 3 });

function spliced(original, changes) {
  return changes.reduce((bytes, { place, noise, removed }) => {
    const at = place % (bytes.length + 1);
    const rest = bytes.subarray(at + (removed === 'as many' ? noise.length : removed));
    return Buffer.concat([bytes.subarray(0, at), Buffer.from(noise), rest]);
  }, original);
}

/** Changes one part of the kind while `write` runs. */
function changing(kind, changes, ordinal, write) {
  let count = 0;
  writing.change = (written, bytes) => (written === kind && count++ === ordinal ? spliced(bytes, changes) : bytes);
  try {
    write();
  } finally {
    writing.change = undefined;
  }
  expect(count).toBeGreaterThan(ordinal);
}

const open = (fs, options) =>
  Engine.open(
    '/db',
    { memtableSize: 16384, cacheSize: 65536, onError() {}, ...options },
    { fs, random: seeded(1), now: () => 1, inlineSteps: 0, tuning: { blockBytes: 250, tableBytes: 700 } },
  );

/** An open database with a deeper level, a range tombstone, and a memtable for several blocks. */
function filled() {
  const fs = new SimulatedDisk(() => 0.5);
  const engine = open(fs);
  const putAll = (value) => KEYS.reduce((batch, key) => batch.put(key, value + key), new WriteBatch(engine)).commit();
  putAll('the older value of ');
  engine.compact();
  putAll('');
  new WriteBatch(engine).deleteRange('key20', 'key30').delete('key40').put('key25', 'again').commit();
  return { fs, engine };
}

const USES = [
  (engine) => KEYS.map((key) => engine.latest().get(key)),
  ...[false, true].flatMap((reverse) => [
    (engine) => [...engine.latest().scan({ reverse })],
    (engine) =>
      ['key15', 'key33', 'key61'].map((key) => [...engine.latest().scan({ reverse, gt: key, lt: `${key}z` })]),
  ]),
  (engine) => engine.verify(),
  (engine) => new WriteBatch(engine).deleteRange('key15', 'key18').deleteRange('key42', 'key55').commit(),
  ...[false, true].map((reverse) => (engine) => [...engine.latest().scan({ reverse })]),
  (engine) => engine.compact(),
  (engine) => [...engine.latest().scan()],
  (engine) => engine.close(),
];

function orRefused(action) {
  const before = process.memoryUsage().arrayBuffers;
  try {
    return action();
  } catch (error) {
    if (!(error instanceof VarveError)) throw error;
    expect(['Corruption', 'UnsupportedFormat'], error.message).toContain(error.code);
  } finally {
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(MAX_ALLOCATED_BYTES);
  }
}

// Only a script's timeout can stop a loop that never yields.
const watched = { script: new Script('action()'), context: createContext({}) };

function useEveryWay(fs) {
  watched.context.action = () => {
    const follower = orRefused(() => open(fs, { readOnly: true, cacheSize: 0 }));
    if (follower) orRefused(() => [...follower.latest().scan({ reverse: true })]);
    const engine = orRefused(() => open(fs));
    if (engine) for (const use of USES) orRefused(() => use(engine));
  };
  watched.script.runInContext(watched.context, { timeout: HANG_MS });
}

const fuzz = (...inputsAndTest) => fc.assert(fc.property(...inputsAndTest), { numRuns: RUNS, endOnFailure: true });

it.each([
  ["a table's data block", DATA_BLOCK, 1],
  ["a table's filter", FILTER_BLOCK, 0],
  ["a table's index", INDEX_BLOCK, 0],
  ["a table's footer", 'VARVETBL', 0],
  ["a log's header", 'VARVELOG', 0],
])('%s with any contents is read or refused', (_, kind, lastOrdinal) =>
  fuzz(splices, fc.nat(lastOrdinal), (changes, ordinal) => {
    const { fs, engine } = filled();
    changing(kind, changes, ordinal, () => {
      try {
        engine.flush();
      } catch (error) {
        // A header that is too short cannot even be written.
        if (kind !== 'VARVELOG') throw error;
      }
    });
    fs.restart(false);
    useEveryWay(fs);
  }),
);

function withFirstBlock(change) {
  const { fs, engine } = filled();
  writing.change = (kind, bytes) =>
    kind === DATA_BLOCK ? ((writing.change = undefined), change(Buffer.from(bytes))) : bytes;
  engine.flush();
  fs.restart(false);
  return fs;
}

it('an infinite sequence number does not hang a compaction', () =>
  useEveryWay(withFirstBlock((block) => (block.writeDoubleLE(Infinity, BASE_SEQUENCE_AT), block))));

it('keys out of order do not send a scan round in circles at a deleted range', () => {
  // key13 becomes key19.
  const engine = open(withFirstBlock((block) => ((block[block.indexOf('3', block.indexOf('key10'))] = 0x39), block)));
  new WriteBatch(engine).deleteRange('key15', 'key18').commit();
  expect([...engine.latest().keys({ limit: 1000 })].length).toBeLessThan(100);
  expect(engine.verify().problems).toEqual([expect.stringContaining('out of order')]);
});

it('a manifest with any contents is read or refused', () =>
  fuzz(splices, (changes) => {
    const { fs, engine } = filled();
    engine.flush();
    new WriteBatch(engine).put('key11', 'logged').commit();
    changing('VARVEMAN', changes, 0, () => engine.close());
    useEveryWay(fs);
  }));

it('a log record with any contents is read or refused', () => {
  const claims = fc.record({ count: fc.oneof(fc.constant(3), fc.nat(5), fc.double()), synced: fc.option(fc.double()) });
  fuzz(splices, claims, (changes, { count, synced }) => {
    const { fs, engine } = filled();
    const log = openLog(fs, `/db/${fs.list('/db').findLast((name) => name.endsWith('.wal'))}`, 'write');
    for (const reader = new LogReader(log); reader.next(););
    expect(log.sequence).toBe(engine.sequence);
    const operations = OperationBuffer.take();
    operations.put('key12', 'value');
    operations.deleteRange('key50', 'key55');
    operations.delete('key13');
    const body = spliced(operations.written().subarray(RECORD_HEADER_BYTES), changes);
    const record = Buffer.concat([Buffer.alloc(RECORD_HEADER_BYTES), body]);
    log.syncedBytes = synced ?? log.syncedBytes;
    appendRecord(log, new Region(record), record.length, count, 1);
    fs.restart(false);
    useEveryWay(fs);
  });
});
