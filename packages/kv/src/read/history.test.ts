import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { SimulatedDisk } from '../../../../tests/harness/disk/simulated-disk.js';
import { Engine } from '../engine.js';

const KEYS = 600;
const keyOf = (n) => Buffer.from(`k${String(n).padStart(6, '0')}`);
const numberOf = (cursor) => Number(cursor.key().toString().slice(1));
const range = (from, to) => Array.from({ length: Math.max(0, to - from) }, (_, i) => from + i);

/** A writer, and the handle that reads: the same one, a follower or another shared writer. */
function open(mode, memtableSize) {
  const environment = { fs: new SimulatedDisk(() => 0.5), tuning: { blockBytes: 256 } };
  const options = { durability: 'write', memtableSize, shared: mode === 'shared' };
  const writer = Engine.open('/db', options, environment);
  const reader =
    mode === 'alone' ? writer : Engine.open('/db', { ...options, readOnly: mode === 'follower' }, environment);
  onTestFinished(() => [writer, reader].forEach((engine) => engine.close()));
  return { writer, reader };
}

/** Reads up to `limit` entries, with a seek to `target` after the first. */
function read(source, { from, count, reverse, limit, target, isOpenEnded }) {
  const bounds = isOpenEnded ? {} : { lower: keyOf(from), upper: keyOf(from + count) };
  const cursor = source.cursor({ ...bounds, reverse });
  const entries = [];
  if (cursor.next()) entries.push([numberOf(cursor), cursor.value().toString()]);
  if (target !== undefined) cursor.seek(keyOf(target));
  while (entries.length < limit && cursor.next()) entries.push([numberOf(cursor), cursor.value().toString()]);
  cursor.close();
  return { entries, skipped: cursor.skipped };
}

/** Gives how many entries were skipped, the one after them, and the one that a seek back to the first finds. */
function skip(source, { from, count, reverse, isOpenEnded }, skipCount) {
  const cursor = source.cursor({ ...(isOpenEnded ? {} : { lower: keyOf(from), upper: keyOf(from + count) }), reverse });
  const next = () => (cursor.next() ? numberOf(cursor) : undefined);
  const result = [cursor.skip(skipCount), next()];
  cursor.seek(keyOf(reverse ? 999_999 : 0));
  result.push(next());
  cursor.close();
  return result;
}

function expected(model, { from, count, reverse, limit, target, isOpenEnded }) {
  const numbers = [...model.keys()].filter((n) => isOpenEnded || (n >= from && n < from + count));
  numbers.sort((a, b) => (reverse ? b - a : a - b));
  const rest = target === undefined ? numbers.slice(1) : numbers.filter((n) => (reverse ? n <= target : n >= target));
  return [...numbers.slice(0, 1), ...rest].slice(0, limit).map((n) => [n, model.get(n)]);
}

function write(target, model, { kind, from, count }, value) {
  const numbers = kind === 'putOne' ? [from] : range(from, from + count);
  if (kind === 'deleteRange') target.deleteRange(keyOf(from), keyOf(from + count));
  for (const n of numbers) {
    if (kind.startsWith('put')) target.put(keyOf(n), value);
    if (kind === 'delete') target.delete(keyOf(n));
    if (kind.startsWith('put')) model.set(n, value);
    else model.delete(n);
  }
  if (kind === 'overwrite') for (const n of numbers) target.put(keyOf(from), `${value}.${n}`);
  if (kind === 'overwrite') for (const n of numbers.slice(1)) target.delete(keyOf(n));
  if (kind === 'overwrite') model.set(from, `${value}.${numbers.at(-1)}`);
}

const place = { from: fc.nat(KEYS), count: fc.integer({ min: 1, max: KEYS / 2 }) };
const step = fc.record({
  action: fc.constantFrom(
    ...'commit commit commit commit read read read snapshot versions flush compact'.split(' '),
    ...'begin txWrite txWrite txUndo openCursor'.split(' '),
  ),
  change: fc.record({
    kind: fc.constantFrom('put', 'putOne', 'putOne', 'delete', 'delete', 'deleteRange', 'overwrite'),
    ...place,
  }),
  query: fc.record({
    ...place,
    reverse: fc.boolean(),
    isOpenEnded: fc.boolean(),
    limit: fc.constantFrom(1, 3, 20, KEYS * 2),
    target: fc.option(fc.nat(KEYS), { nil: undefined, freq: 2 }),
  }),
});

describe.each(['alone', 'follower', 'shared'])('%s', (mode) => {
  it('reads rightly after any history, and a read that is repeated skips only a few entries for each that it returns', () => {
    const steps = fc.array(step, { minLength: 20, maxLength: 60 });
    const property = fc.property(steps, fc.constantFrom(20_000, 1_000_000), (steps, memtableSize) => {
      const { writer, reader } = open(mode, memtableSize);
      const model = new Map();
      const views = [];
      const cursors = [];
      let draft;
      const check = (source, state, query) => {
        expect(read(source, query).entries).toEqual(expected(state, query));
        const { entries, skipped } = read(source, query);
        expect(entries).toEqual(expected(state, query));
        expect(skipped).toBeLessThanOrEqual(32 * (entries.length + 2));
        const all = expected(state, { ...query, limit: Infinity, target: undefined });
        const count = query.target ?? Infinity;
        expect(skip(source, query, count)).toEqual([Math.min(count, all.length), all[count]?.[0], all[0]?.[0]]);
      };
      for (const [i, { action, change, query }] of steps.entries()) {
        if (action === 'commit') writer.write((tx) => write(tx, model, change, `${i}`));
        if (action === 'snapshot') views.push([reader.snapshot(), new Map(model)]);
        if (action === 'flush' || action === 'compact') writer[action]();
        if (action === 'begin') views.push((draft = [(reader.readOnly ? writer : reader).begin(), new Map(model)]));
        if (action === 'txWrite' && draft) write(...draft, change, `own ${i}`);
        if (action === 'txUndo' && draft) {
          const [savepoint, state] = [draft[0].savepoint(), new Map(draft[1])];
          write(draft[0], state, change, 'undone');
          check(draft[0], state, query);
          draft[0].rollbackTo(savepoint);
        }
        // Each snapshot makes the tables keep a version.
        for (const version of action === 'versions' ? range(0, 20) : []) {
          writer.write((tx) => write(tx, model, { ...change, kind: 'putOne' }, `${i}.${version}`));
          const snapshot = writer.snapshot();
          if (version === 3) views.push([snapshot, new Map(model)]);
        }
        if (action === 'openCursor') {
          const [source, state] = draft && query.isOpenEnded ? draft : [reader.latest(), model];
          const all = { reverse: query.reverse, isOpenEnded: true, limit: Infinity };
          cursors.push([source.cursor({ reverse: query.reverse }), expected(state, all)]);
        }
        if (action !== 'read') continue;
        check(reader.latest(), model, query);
        for (const [source, state] of views) check(source, state, query);
      }
      for (const [cursor, entries] of cursors) {
        expect(read({ cursor: () => cursor }, { isOpenEnded: true, limit: Infinity }).entries).toEqual(entries);
      }
    });
    fc.assert(property, { numRuns: Number(process.env.RUNS ?? 12), endOnFailure: true });
  });

  it.each([false, true])('a queue costs the same for each job, however many went before (reverse: %s)', (reverse) => {
    const { writer, reader } = open(mode, 50_000);
    const held = writer.snapshot();
    const job = (n) => (reverse ? 9999 - n : n);
    writer.write((tx) => range(0, 50).forEach((n) => tx.put(keyOf(job(n)), '')));
    for (const n of range(0, 1000)) {
      expect(read(reader.latest(), { isOpenEnded: true, reverse, limit: 1 }).entries).toEqual([[job(n), '']]);
      writer.write((tx) => (tx.delete(keyOf(job(n))), tx.put(keyOf(job(n + 50)), '')));
    }
    expect(reader.stats().entriesSkipped).toBeLessThan(1000 * 16);
    held.release();
  });
});

describe('the cost of history', () => {
  const first = { isOpenEnded: true, limit: 1 };
  const fill = (engine, count) => engine.write((tx) => range(0, count).forEach((n) => tx.put(keyOf(n), '')));

  it.each([false, true])('leaves out the old versions of a key, also for an old snapshot (reverse: %s)', (reverse) => {
    const { writer } = open('alone', 16_000_000);
    fill(writer, 5);
    const old = writer.snapshot();
    writer.write((tx) => range(0, 5000).forEach((n) => tx.put(keyOf(n % 5), `${n}`)));
    const all = { isOpenEnded: true, reverse, limit: 9 };
    expect(read(writer.latest(), all)).toMatchObject({ entries: { length: 5 }, skipped: 0 });
    expect(read(old, all)).toMatchObject({ entries: { length: 5 }, skipped: 0 });
  });

  it.each([false, true])('counts whole blocks without reading them again (reverse: %s)', (reverse) => {
    const { writer } = open('alone', 16_000_000);
    fill(writer, 5000);
    writer.compact();
    writer.write((tx) => (tx.delete(keyOf(1000)), tx.put(keyOf(3000), 'new')));
    const query = { from: 10, count: 4980, reverse };
    const blocksRead = () => writer.stats().cacheHits + writer.stats().cacheMisses;
    expect(skip(writer.latest(), query, Infinity)[0]).toBe(4979);
    const before = blocksRead();
    expect(skip(writer.latest(), query, 4500).slice(0, 2)).toEqual([4500, reverse ? 488 : 4511]);
    expect(blocksRead() - before).toBeLessThan(12);
  });

  it('is linear for a transaction that takes jobs from among its own writes', () => {
    const { writer } = open('alone', 16_000_000);
    fill(writer, 1000);
    writer.write((tx) => {
      for (const n of range(0, 2000)) {
        expect(read(tx, first).entries[0][0]).toBe(n);
        tx.delete(keyOf(n));
        tx.put(keyOf(n + 1000), '');
      }
    });
    expect(writer.stats().entriesSkipped).toBeLessThan(2000 * 16);
  });

  it.each([
    ['has written', (tx) => tx.delete(keyOf(2000))],
    ['is behind', (_tx, writer) => writer.write((other) => other.put('z', ''))],
  ])('is paid once, even if every reader is a transaction that %s', (_name, prepare) => {
    const { writer } = open('alone', 16_000_000);
    fill(writer, 3000);
    writer.write((tx) => range(0, 2000).forEach((n) => tx.delete(keyOf(n))));
    for (let i = 0; i < 50; i++) {
      using tx = writer.begin();
      prepare(tx, writer);
      expect(read(tx, first).entries[0][0]).toBeGreaterThanOrEqual(2000);
    }
    expect(writer.stats().entriesSkipped).toBeLessThan(3 * 2000);
  });

  it('stays low for snapshots that were taken while a gap grew', () => {
    const { writer } = open('alone', 16_000_000);
    fill(writer, 3000);
    const snapshots = range(0, 100).map((round) => {
      writer.write((tx) =>
        range(round === 0 ? 0 : 1000 + round * 20 - 20, 1000 + round * 20).forEach((n) => tx.delete(keyOf(n))),
      );
      read(writer.latest(), first);
      return writer.snapshot();
    });
    for (const [round, snapshot] of snapshots.entries()) {
      const { entries, skipped } = read(snapshot, first);
      expect(entries[0][0]).toBe(1000 + round * 20);
      expect(skipped).toBeLessThanOrEqual(2 * 20 * (100 - round));
    }
  });

  it('shows a commit hook the keys that were put into a gap of its transaction', () => {
    const { writer } = open('alone', 16_000_000);
    fill(writer, 100);
    const tx = writer.begin();
    for (const n of range(1, 99)) tx.delete(keyOf(n));
    read(tx, { isOpenEnded: true, limit: 9 });
    writer.write((other) => other.put('k000050.5', ''));
    let seen;
    tx.beforeCommit((latest) => (seen = read(latest, { isOpenEnded: true, limit: 9 }).entries.map(([n]) => n)));
    tx.commit();
    expect(seen).toEqual([0, 50.5, 99]);
  });
});
