import fc from 'fast-check';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchDirectory } from '../../../tests/support/scratch.js';
import { VarveLevel } from './public.js';

// Keys are hexadecimal, which sorts as its bytes do.
const key = fc.array(fc.constantFrom('00', '01', '61', '7f', 'ff'), { maxLength: 3 }).map((bytes) => bytes.join(''));
const range = fc.record(
  { gt: key, gte: key, lt: key, lte: key, reverse: fc.boolean(), limit: fc.constantFrom(0, 1, 5, 270, Infinity) },
  { requiredKeys: [] },
);
const step = fc.oneof(
  fc.record({ type: fc.constantFrom('put', 'del'), key, value: fc.string() }),
  fc.record({ type: fc.constant('fill'), key }),
  fc.record({ type: fc.constantFrom('clear', 'read'), range, inSnapshot: fc.boolean(), key }),
  fc.record({ type: fc.constantFrom('snapshot', 'compact') }),
);

function isIn({ gt, gte, lt, lte }, key) {
  const isAbove = gte !== undefined ? key >= gte : gt === undefined || key > gt;
  return isAbove && (lte !== undefined ? key <= lte : lt === undefined || key < lt);
}

function entriesOf(model, range, target = undefined) {
  let entries = [...model].filter(([key]) => isIn(range, key)).sort(([a], [b]) => (a < b ? -1 : 1));
  if (range.reverse) entries.reverse();
  if (target !== undefined) {
    entries = entries.filter(([key]) => isIn(range, target) && (range.reverse ? key <= target : key >= target));
  }
  return entries.slice(0, range.limit);
}

test('ranges, seeks, clears and snapshots agree with a map, across flushes and a reopening', async () => {
  const directory = scratchDirectory();
  let runs = 0;
  const property = fc.asyncProperty(fc.array(step, { minLength: 25, maxLength: 40 }), async (steps) => {
    const db = new VarveLevel(join(directory, String(runs++)), { keyEncoding: 'hex' });
    await db.open();
    const model = new Map();
    let frozen = { snapshot: db.snapshot(), model: new Map() };
    for (const { type, key, value, range, inSnapshot } of steps) {
      const seen = inSnapshot ? frozen : { snapshot: undefined, model };
      const options = { ...range, snapshot: seen.snapshot };
      if (type === 'put') {
        await db.put(key, value);
        model.set(key, value);
      } else if (type === 'del') {
        await db.del(key);
        model.delete(key);
      } else if (type === 'fill') {
        const keys = Array.from({ length: 300 }, (_, i) => key + i.toString(16).padStart(4, '0'));
        await db.batch(keys.map((key) => ({ type: 'put', key, value: key })));
        for (const key of keys) model.set(key, key);
      } else if (type === 'clear') {
        await db.clear(options);
        for (const [key] of entriesOf(seen.model, range)) model.delete(key);
      } else if (type === 'read') {
        expect(await db.iterator(options).all()).toEqual(entriesOf(seen.model, range));
        const values = db.values(options);
        values.seek(key);
        expect(await values.all()).toEqual(entriesOf(seen.model, range, key).map(([, value]) => value));
        expect(db.getSync(key, options)).toBe(seen.model.get(key));
      } else if (type === 'snapshot') {
        await frozen.snapshot.close();
        frozen = { snapshot: db.snapshot(), model: new Map(model) };
      } else if (runs % 8 === 0) {
        await db.compactRange();
      }
    }
    await db.close();
    await db.open();
    expect(await db.iterator().all()).toEqual(entriesOf(model, {}));
    await db.close();
  });
  await fc.assert(property, { numRuns: 30 });
});
