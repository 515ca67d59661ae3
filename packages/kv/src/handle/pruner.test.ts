import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SimulatedDisk } from '../../../../tests/harness/disk/simulated-disk.js';
import { Engine } from '../engine.js';

const keyOf = (n) => `k${String(n).padStart(6, '0')}`;
const entriesOf = (scan) => Array.from(scan, ([key, value]) => `${key}=${value}`);
const sorted = (model) => Array.from(model, ([n, value]) => `${keyOf(n)}=${value}`).sort();

function opener(options = {}) {
  const environment = { fs: new SimulatedDisk(() => 0.5) };
  return (more) => Engine.open('/db', { durability: 'write', ...options, ...more }, environment);
}

test.each(['the writer', 'a follower'])('keys that keep moving cost %s no more than those that stay', (who) => {
  const open = opener();
  const writer = open();
  const reader = who === 'the writer' ? writer : open({ readOnly: true });
  const places = Array.from({ length: 100 }, (_, n) => n);
  for (let turn = 0; turn < 2000; turn++) {
    writer.write((tx) => {
      tx.delete(keyOf(places[turn % 100]));
      tx.put(keyOf((places[turn % 100] = 100 + ((turn * 7919) % 100_003))), '');
    });
  }
  const skippedByScan = () => {
    const before = reader.stats().entriesSkipped;
    expect(entriesOf(reader.latest().scan())).toHaveLength(100);
    return reader.stats().entriesSkipped - before;
  };
  const skipped = [skippedByScan(), skippedByScan(), skippedByScan()];
  expect(skipped[0]).toBeGreaterThan(1600);
  // What stays are the first deletions, of keys that the memtable never held.
  expect(skipped[2]).toBeLessThanOrEqual(100);
  for (const engine of [reader, writer]) engine.close();
});

test('pruning changes nothing that a scan, a snapshot, a transaction or the next handle can see', () => {
  const actions = 'churn churn churn churn read read read flush snapshot scan begin release release range'.split(' ');
  const step = fc.tuple(fc.constantFrom(...actions), fc.integer({ min: 1, max: 2 ** 30 }));
  let prunedCount = 0;
  fc.assert(
    fc.property(
      fc.array(step, { minLength: 40, maxLength: 60 }),
      fc.constantFrom(20_000, 1e6),
      (steps, memtableSize) => {
        const open = opener({ memtableSize });
        const engine = open();
        const model = new Map();
        /** Each checks and ends a reader that was opened earlier. */
        const held = [];
        const lastWritten = new Map();
        for (const [turn, [action, firstSeed]] of steps.entries()) {
          let seed = firstSeed;
          const random = (bound) => (seed = (seed * 48271) % 0x7fffffff) % bound;
          const expected = sorted(model);
          if (action === 'churn') {
            engine.write((tx) => {
              for (let i = 0; i < 150; i++) {
                const n = random(300);
                if (random(3) === 0) model.set(n, `${turn}.${i}`);
                else model.delete(n);
                if (model.has(n)) tx.put(keyOf(n), model.get(n));
                else tx.delete(keyOf(n));
                lastWritten.set(n, turn);
              }
            });
          } else if (action === 'range') {
            const from = random(300);
            engine.write((tx) => tx.deleteRange(keyOf(from), keyOf(from + 30)));
            for (let n = from; n < from + 30; n++) {
              model.delete(n);
              lastWritten.set(n, turn);
            }
          } else if (action === 'read') {
            expect(entriesOf(engine.latest().scan())).toEqual(expected);
            expect(entriesOf(engine.latest().scan({ reverse: true }))).toEqual(expected.toReversed());
            const found = Array.from({ length: 300 }, (_, n) => engine.latest().get(keyOf(n))?.toString());
            expect(found).toEqual(found.map((_, n) => model.get(n)));
            prunedCount += engine.tree.active.prunedCount;
          } else if (action === 'snapshot') {
            const snapshot = engine.snapshot();
            held.push(() => (expect(entriesOf(snapshot.scan())).toEqual(expected), snapshot.release()));
          } else if (action === 'scan') {
            const scan = engine.latest().scan();
            const first = entriesOf([scan.next().value].filter(Boolean));
            held.push(() => expect([...first, ...entriesOf(scan)]).toEqual(expected));
          } else if (action === 'begin') {
            const [tx, n] = [engine.begin(), random(300)];
            tx.delete(keyOf(n));
            held.push(() => {
              if (lastWritten.get(n) > turn) expect(() => tx.commit()).toThrow(/Another commit/);
              tx.rollback();
            });
          } else if (action === 'flush') engine.flush();
          else for (const end of held.splice(0)) end();
        }
        for (const end of held) end();
        engine.flush();
        engine.close();
        const next = open();
        expect(entriesOf(next.latest().scan())).toEqual(sorted(model));
        next.close();
      },
    ),
    { numRuns: Number(process.env.RUNS ?? 10), endOnFailure: true },
  );
  expect(prunedCount).toBeGreaterThan(0);
});

test('a scan keeps its keys when the tables change under it', () => {
  const engine = opener()();
  const writeAll = (write) => engine.write((tx) => Array.from({ length: 100 }, (_, n) => write(tx, keyOf(n))));
  writeAll((tx, key) => tx.put(key, ''));
  const scan = engine.latest().scan();
  scan.next();
  writeAll((tx, key) => tx.delete(key));
  // A compaction ends in this way.
  engine.tree.install(engine.tree.manifest);
  for (let turn = 0; turn < 2; turn++) expect(entriesOf(engine.latest().scan())).toEqual([]);
  expect(entriesOf(scan)).toHaveLength(99);
  engine.close();
});
