import fc from 'fast-check';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { thrownBy } from '../../../tests/support/errors.js';
import { scratchDirectory } from '../../../tests/support/scratch.js';
import { Engine } from './engine.js';
import { nodeFileSystem } from './fs/node-file-system.js';
import { WriteBatch } from './transaction/batch.js';

// The model keeps keys and values as latin1 strings, which sort as their bytes do.
const bytes = (text) => Buffer.from(text, 'latin1');
const text = (buffer) => buffer?.toString('latin1');

const key = fc.oneof(
  { weight: 9, arbitrary: fc.string({ unit: fc.constantFrom('\0', 'a', 'b', '\xff'), maxLength: 3 }) },
  { weight: 1, arbitrary: fc.nat(5).map((n) => 'a'.repeat(70 + n * 30) + n) },
);
const value = fc.tuple(fc.nat(999), fc.constantFrom(0, 1, 10, 80)).map(([n, times]) => String(n).repeat(times));
const write = fc.oneof(
  { weight: 12, arbitrary: fc.record({ kind: fc.constant('put'), key, value }) },
  { weight: 4, arbitrary: fc.record({ kind: fc.constant('delete'), key }) },
  { weight: 1, arbitrary: fc.record({ kind: fc.constant('deleteRange'), key, end: key }) },
);
const range = fc
  .record(
    { gt: key, gte: key, lt: key, lte: key, prefix: key, reverse: fc.boolean(), limit: fc.nat(9) },
    { requiredKeys: [] },
  )
  .chain((all) =>
    fc.subarray(Object.entries(all), { maxLength: Math.min(3, Object.keys(all).length) }).map(Object.fromEntries),
  );
const step = fc.record({
  action: fc.constantFrom(
    ...'commit commit commit commit commit commit read read snapshot release scan drain'.split(' '),
    ...'begin txWrite txWrite txUndo txRead txCommit txCommit flush compact reopen'.split(' '),
  ),
  writes: fc.array(write, { minLength: 1, maxLength: 12 }),
  key,
  range,
  pick: fc.nat(99),
});

const touches = (operation, candidate) =>
  operation.kind === 'deleteRange'
    ? candidate >= operation.key && candidate < operation.end
    : candidate === operation.key;

function apply(model, writes, target?) {
  for (const operation of writes) {
    if (operation.kind === 'put') model.set(operation.key, operation.value);
    else for (const candidate of model.keys()) if (touches(operation, candidate)) model.delete(candidate);
    target?.[operation.kind](bytes(operation.key), bytes(operation.value ?? operation.end ?? ''));
  }
}

function expected(model, { gt, gte, lt, lte, prefix = '', reverse, limit }: any = {}) {
  const entries = [...model]
    .filter(([k]) => !(k <= gt) && !(k < gte) && !(k >= lt) && !(k > lte) && k.startsWith(prefix))
    .sort(([a], [b]) => (a < b ? -1 : 1));
  return (reverse ? entries.reverse() : entries).slice(0, limit);
}

const encodeRange = (plain) =>
  Object.fromEntries(Object.entries(plain).map(([k, v]) => [k, typeof v === 'string' ? bytes(v) : v]));
const drain = (scan) => [...scan].map((pair) => pair.map(text));

function checkReads(reader, model, { key, range }) {
  expect(text(reader.get(bytes(key)))).toBe(model.get(key));
  expect(reader.has(bytes(key))).toBe(model.has(key));
  expect(drain(reader.scan(encodeRange(range)))).toEqual(expected(model, range));
}

function checkAll(reader, model) {
  expect(drain(reader.scan())).toEqual(expected(model));
  expect([...reader.keys({ reverse: true })].map(text)).toEqual(expected(model, { reverse: true }).map(([k]) => k));
  expect([...model.keys()].map((k) => text(reader.get(bytes(k))))).toEqual([...model.values()]);
}

function overlap(a, b) {
  if (a.kind === 'deleteRange' && a.key >= a.end) return false;
  if (b.kind === 'deleteRange' && b.key >= b.end) return false;
  return touches(a, b.key) || touches(b, a.key);
}

/** `open` gives the handles on one database: the writers, and after them any followers. */
function run(open, steps) {
  let handles = open();
  const model = new Map();
  const history = [];
  let [snapshots, scans, transactions] = [[], [], []];
  const take = (list, pick) => list.splice(pick % (list.length || 1), 1)[0];
  try {
    for (const step of steps) {
      const { action, writes, pick } = step;
      const writers = handles.filter((handle) => !handle.readOnly);
      const writer = writers[pick % writers.length];
      const reader = handles[pick % handles.length];
      const open_ = transactions[pick % (transactions.length || 1)];
      if (action === 'commit') {
        const batch = new WriteBatch(writer);
        apply(model, writes, batch);
        batch.commit();
        history.push(...writes);
      } else if (action === 'read') {
        checkReads(reader.latest(), model, step);
        for (const { snapshot, state } of snapshots) checkReads(snapshot, state, step);
      } else if (action === 'snapshot') {
        snapshots.push({ snapshot: reader.snapshot(), state: new Map(model) });
      } else if (action === 'release' && snapshots.length > 0) {
        const { snapshot, state } = take(snapshots, pick);
        checkAll(snapshot, state);
        snapshot.release();
      } else if (action === 'scan') {
        const range = { reverse: pick % 2 === 0 };
        const scan = reader.latest().scan(range);
        const entries = expected(model, range);
        expect(scan.next().value?.map(text)).toEqual(entries.shift());
        scans.push({ scan, entries });
      } else if (action === 'drain' && scans.length > 0) {
        const { scan, entries } = take(scans, pick);
        expect(drain(scan)).toEqual(entries);
      } else if (action === 'begin') {
        transactions.push({ tx: writer.begin(), state: new Map(model), own: [], since: history.length });
      } else if (action === 'txWrite' && open_) {
        apply(open_.state, writes, open_.tx);
        open_.own.push(...writes);
        expect(text(open_.tx.get(bytes(step.key)))).toBe(open_.state.get(step.key));
      } else if (action === 'txUndo' && open_) {
        const savepoint = open_.tx.savepoint();
        const undone = new Map(open_.state);
        apply(undone, writes, open_.tx);
        checkReads(open_.tx, undone, step);
        open_.tx.rollbackTo(savepoint);
      } else if (action === 'txRead' && open_) {
        checkAll(open_.tx, open_.state);
      } else if (action === 'txCommit' && open_) {
        const { tx, own, since } = take(transactions, pick);
        const clashes = own.some((mine) => history.slice(since).some((theirs) => overlap(mine, theirs)));
        // Beside peers, a write that has left no trace may or may not conflict.
        if (clashes && writer.shared) tx.rollback();
        else if (clashes) expect(thrownBy(() => tx.commit()).code).toBe('TransactionConflict');
        else tx.commit();
        if (!clashes) apply(model, own);
        if (!clashes) history.push(...own);
      } else if (action === 'flush' || action === 'compact') {
        writer[action]();
      } else if (action === 'reopen' && pick < 40) {
        for (const handle of handles) handle.close();
        [snapshots, scans, transactions] = [[], [], []];
        handles = open();
      }
    }
    for (const { snapshot, state } of snapshots) checkAll(snapshot, state);
    for (const { scan, entries } of scans) expect(drain(scan)).toEqual(entries);
    for (const handle of handles) {
      checkAll(handle.latest(), model);
      expect(handle.verify().problems).toEqual([]);
    }
  } finally {
    for (const handle of handles) handle.close();
  }
}

/** Syncs prove nothing here, and would take most of the time. */
const unsynced = {
  ...nodeFileSystem,
  open: (path, mode) => Object.assign(nodeFileSystem.open(path, mode), { sync() {} }),
  syncDirectory() {},
};
const tuning = {
  blockBytes: 96,
  tableBytes: 400,
  levelBytes: 800,
  levelGrowth: 2,
  level0Tables: 2,
  maxRangeTombstones: 3,
  maxOpenTables: 3,
};

describe('the engine agrees with a sorted map', () => {
  it.each([
    ['with jobs run at once', 50, [{}], { fs: unsynced }],
    ['with jobs that lag, and no cache', 50, [{ cacheSize: 0 }], { fs: unsynced, inlineSteps: 1 }],
    ['with jobs run only in a stall', 30, [{ cacheSize: 20_000 }], { fs: unsynced, inlineSteps: 0 }],
    ['with the worker', 5, [{}], {}],
    ['seen by a follower', 25, [{}, { readOnly: true }], { fs: unsynced }],
    ['with shared writers', 4, [{ shared: true }, { shared: true }, { readOnly: true }], {}],
  ])('%s', (_name, numRuns, handles, environment) => {
    const path = join(scratchDirectory(), 'db');
    const open = () =>
      handles.map((options) => Engine.open(path, { memtableSize: 1200, ...options }, { tuning, ...environment }));
    const property = fc.property(fc.array(step, { minLength: 1, maxLength: 250, size: 'max' }), (steps) => {
      rmSync(path, { recursive: true, force: true });
      run(open, steps);
    });
    fc.assert(property, { numRuns, endOnFailure: true });
  });
});
