// Pipelines that read less than their stages say, and must give the same.
import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { randomNumbers } from '../../packages/bench/src/harness/random.js';
import { fill } from '../queries/collections.js';
import { scratchDatabase } from '../support/database.js';
import { stageByStage, withPauses } from './ways.js';

const record = (model) => fc.record(model, { noNullPrototype: true });
const some = (arbitrary) => fc.array(arbitrary, { maxLength: 1 });
const sign = fc.constantFrom(1, -1);
const sortBy = fc.oneof(
  record({ v: sign }),
  record({ g: sign, v: sign }),
  record({ 'o.x': sign }),
  record({ _id: sign }),
);
const match = record({
  $match: fc.constantFrom({ s: 1 }, { g: { $in: [0, 'a', 9] } }, { v: { $gte: 2 } }, { g: 0 }, { g: 9 }, { w: 1 }),
});
const accumulator = fc.oneof(
  fc.constantFrom({ $min: '$v' }, { $max: '$v' }, { $max: '$_id' }, { $min: '$o.x' }, { $sum: 1 }),
  fc.constantFrom({ $first: '$$ROOT' }, { $last: '$_id' }, { $firstN: { input: '$_id', n: 3 } }),
  record({ $topN: record({ sortBy, output: fc.constant('$_id'), n: fc.constantFrom(1, 2) }) }),
);
const group = fc
  .tuple(fc.constantFrom('$g', '$g', '$o.x', null), fc.array(accumulator, { maxLength: 3 }))
  .map(([_id, fields]) => ({ $group: { _id, ...Object.fromEntries(fields.map((field, i) => [`f${i}`, field])) } }));
const page = fc.constantFrom([{ $limit: 2 }], [{ $skip: 3 }, { $limit: 2 }]);
const firstFew = fc.tuple(some(record({ $sort: sortBy })), page).map((parts) => parts.flat());
const branch = fc.oneof(
  fc.tuple(some(match), fc.oneof(firstFew, fc.constant([{ $count: 'n' }]))).map((parts) => parts.flat()),
  group.map((stage) => [stage]),
);
const join = (pipeline) => ({ $lookup: { from: 'main', localField: 'g', foreignField: 'g', pipeline, as: 'j' } });
const expressionJoin = (pipeline) => ({
  $lookup: {
    from: 'main',
    let: { g: '$g' },
    pipeline: [{ $match: { $expr: { $eq: ['$g', '$$g'] } } }, ...pipeline],
    as: 'j',
  },
});
const reshaping = fc.constantFrom(
  { $set: { w: '$v' } },
  { $set: { v: '$w' } },
  { $project: { v: 1, g: 1, o: 1 } },
  { $project: { _id: 0, v: 1, g: '$s' } },
  { $lookup: { from: 'main', localField: '_id', foreignField: '_id', as: 'self' } },
  { $unwind: '$self' },
);
// A sort of the collection itself breaks ties in its own way.
const leadingSort = sortBy.chain((keys) => sign.map((_id) => ({ $sort: { ...keys, _id } })));
const start = fc.tuple(some(match), some(leadingSort)).map((parts) => parts.flat());
const pipeline = fc
  .oneof(
    { weight: 4, arbitrary: fc.tuple(start, group) },
    fc.tuple(start, record({ $facet: record({ a: branch, b: branch, c: branch }) })),
    fc.tuple(start, fc.array(reshaping, { minLength: 1, maxLength: 3 }), some(match), firstFew),
    fc.tuple(fc.constant({ $limit: 4 }), fc.oneof(branch.map(join), branch.map(expressionJoin))),
  )
  .map((parts) => parts.flat());

const world = record({
  seed: fc.nat(),
  indexes: fc.subarray(['g', 'v', 'g,v', 'g,-v', 's,g,v', 'o.x', 'g,o.x', ['g,v', { filter: { s: 1 } }]], {
    minLength: 2,
  }),
  odd: fc.constantFrom(null, null, 'z', [1, 7], { k: 1 }),
});

function documentsOf({ seed, odd }) {
  const fraction = randomNumbers(seed);
  const pick = (...values) => values[Math.floor(fraction() * values.length)];
  return Array.from({ length: 240 }, (_, n) => {
    const g = pick(0, 0, 0, 'a', null, undefined);
    const v = g === 'a' ? null : pick(1, 2, 3, 4, undefined, odd);
    return { _id: `k${(n * 7) % 240}`, g, v, s: pick(0, 1), w: pick(0, 1, 2), o: pick({ x: 1 }, { x: 2 }, 5) };
  });
}

test('groups, facets, joins and late sorts give what their stages do one by one', () => {
  const [plain, indexed] = [scratchDatabase(), scratchDatabase()];
  let shortened = 0;
  const property = fc.property(world, fc.array(pipeline, { minLength: 40, maxLength: 40 }), (given, asked) => {
    fill(plain, 'main', documentsOf(given));
    const main = fill(indexed, 'main', documentsOf(given), given.indexes);
    for (const stages of asked) {
      const expected = [stages, stageByStage(plain, stages)];
      deepStrictEqual(JSON.stringify([stages, main.aggregate(stages).execute()]), JSON.stringify(expected));
      deepStrictEqual(JSON.stringify([stages, withPauses(indexed, stages, { pauses: 0 })]), JSON.stringify(expected));
      if (main.aggregate(stages).explain({ analyze: true }).documentsRead < 20) shortened++;
    }
    for (const db of [plain, indexed]) db.dropCollection('main');
  });
  fc.assert(property, { numRuns: Number(process.env.RUNS ?? 5), endOnFailure: true });
  expect(shortened).toBeGreaterThan(20);
});

test('they read what their answers need', () => {
  const documents = Array.from({ length: 3000 }, (_, v) => ({ _id: `k${(v * 7) % 3000}`, g: v % 3, v }));
  const main = fill(scratchDatabase(), 'main', documents, ['v', 'g,v']);
  const newest = [{ $sort: { v: -1 } }, { $limit: 2 }];
  const cases = [
    [{ $group: { _id: null, low: { $min: '$v' }, high: { $max: '$v' }, n: { $sum: 1 } } }],
    [{ $group: { _id: '$g', high: { $max: '$v' } } }],
    [{ $sort: { v: -1 } }, { $group: { _id: '$g', last: { $first: '$$ROOT' } } }],
    [{ $group: { _id: '$g', best: { $topN: { n: 2, sortBy: { v: -1 }, output: '$_id' } } } }],
    [{ $project: { v: 1 } }, { $match: { v: 7 } }],
    [{ $set: { twice: { $multiply: ['$v', 2] } } }, ...newest],
    [join(newest), { $unwind: '$j' }, ...newest],
    [{ $limit: 2 }, expressionJoin(newest)],
    [{ $facet: { page: newest, total: [{ $count: 'n' }] } }],
  ].map((stages) => main.aggregate(stages));
  for (const [n, each] of [...cases, main.aggregate().groupBy('g').min('v', 'low')].entries()) {
    const { entriesRead, documentsRead } = each.explain({ analyze: true });
    expect(entriesRead + 10 * documentsRead, `case ${n}`).toBeLessThan(900);
  }
});

test('a sample that skips gives each match the same chance', () => {
  const documents = Array.from({ length: 60 }, (_, v) => ({ v }));
  const sample = fill(scratchDatabase(), 'main', documents, ['v']).aggregate([
    { $match: { v: { $lt: 40 } } },
    { $sample: { size: 4 } },
  ]);
  const counts = [0, 0, 0, 0];
  for (let round = 0; round < 500; round++) {
    const values = sample.execute().map(({ v }) => v);
    expect(new Set(values).size).toBe(4);
    for (const v of values) counts[Math.floor(v / 10)]++;
  }
  // Each is 500, with a deviation of 19.
  for (const count of counts) expect(Math.abs(count - 500)).toBeLessThan(130);
  expect(sample.explain({ analyze: true }).documentsRead).toBe(4);
});
