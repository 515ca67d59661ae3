// `$expr` by an index, against the expression itself on every document.
import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { withIgnoredCase } from '../../packages/doc/src/expression/collation.js';
import { compileExpression } from '../../packages/doc/src/expression/compile.js';
import { DOCUMENT_INPUT } from '../../packages/doc/src/expression/input.js';
import { isTrue } from '../../packages/doc/src/expression/checks.js';
import { scratchDatabase } from '../support/database.js';
import { fill, idsOf } from './collections.js';

const LONG = 'x'.repeat(400);
const PLAIN = [null, 0, 1, 2.5, '', 'a', 'B', 'k3', { x: 1 }, { x: 'A' }, Buffer.of(1), false, true, new Date(5)];
const ODD = [[], [1], [1, 'a'], [{ x: 1 }], [[1]], `${LONG}a`, `${LONG}b`];
const INDEXES = ['a', 'm', 'a.x', 'm.x', 'm.0', 'b,a', '-a,b', 'b,-m,a', ['a', { ignoreCase: true }]];

const path = fc.constantFrom('$a', '$a', '$b', '$m', '$a.x', '$m.x', '$m.0', '$_id');
const literal = fc.constantFrom(...PLAIN, ...ODD).map(($literal) => ({ $literal }));
const constant = fc.oneof(literal, literal, fc.constantFrom({ $add: [1, 1] }, { $eq: ['a', 'A'] }, '$$REMOVE'));
const comparison = fc.oneof(
  {
    weight: 6,
    arbitrary: fc
      .tuple(fc.constantFrom('$eq', '$ne', '$gt', '$gte', '$lt', '$lte'), path, constant, fc.boolean())
      .map(([operator, field, other, isFirst]) => ({ [operator]: isFirst ? [field, other] : [other, field] })),
  },
  fc.tuple(path, fc.array(literal, { maxLength: 3 })).map(($in) => ({ $in })),
  fc.constant({ $eq: ['$a', '$b'] }),
);
const joined = (part) =>
  fc.tuple(fc.constantFrom('$and', '$and', '$or'), part, part).map(([operator, ...parts]) => ({ [operator]: parts }));
const expression = fc.oneof(
  comparison,
  joined(comparison),
  joined(
    fc.oneof(
      joined(comparison),
      comparison.map(($not) => ({ $not })),
    ),
  ),
);
const document = fc.record(
  { a: fc.constantFrom(...PLAIN), b: fc.constantFrom(0, 1, null), m: fc.constantFrom(...PLAIN, ...ODD) },
  { requiredKeys: [], noNullPrototype: true },
);
const many = (arbitrary, length) => fc.array(arbitrary, { minLength: length, maxLength: length });

test('every index gives the documents for which the expression is true', () => {
  const db = scratchDatabase();
  const property = fc.property(many(document, 40), many(fc.tuple(expression, fc.boolean()), 50), (fields, asked) => {
    const main = fill(
      db,
      'main',
      fields.map((each, n) => ({ _id: `k${n}`, ...each })),
      INDEXES,
    );
    const all = main.findAll();
    for (const [$expr, ignoreCase] of asked) {
      const evaluate = compileExpression($expr, DOCUMENT_INPUT, ignoreCase ? withIgnoredCase(new Map()) : new Map());
      const expected = idsOf(all.filter((each) => isTrue(evaluate(each))));
      for (const hint of [undefined, ...db.listIndexes('main').map(({ name }) => name)]) {
        const found = idsOf(main.find({ $expr }, { ignoreCase, hint }));
        deepStrictEqual({ $expr, ignoreCase, hint, found }, { $expr, ignoreCase, hint, found: expected });
      }
    }
    db.dropCollection('main');
  });
  fc.assert(property, { numRuns: Number(process.env.RUNS ?? 2), endOnFailure: true });
});

test('comparisons with constants, the time and the variables of a join read what their answers need', () => {
  const hourMs = 3_600_000;
  const documents = Array.from({ length: 2000 }, (_, n) => ({
    _id: `k${n}`,
    n,
    at: new Date(Date.now() - n * hourMs),
  }));
  const main = fill(scratchDatabase(), 'main', documents, ['n', 'at']);
  const neighbours = { $and: [{ $gt: ['$n', '$$n'] }, { $lte: ['$n', { $add: ['$$n', 3] }] }] };
  const cases = [
    main.query({ $expr: { $and: [{ $gte: ['$n', 10] }, { $gt: [13, '$n'] }] } }),
    main.query({ $expr: { $or: [{ $lt: ['$n', 2] }, { $eq: ['$_id', 'k9'] }] } }),
    main.query({ $expr: { $gt: ['$at', { $subtract: ['$$NOW', 2.5 * hourMs] }] } }),
    main.aggregate([{ $match: { $expr: { $gt: ['$n', '$$least'] } } }], { let: { least: 1996 } }),
    main.aggregate([
      { $limit: 1 },
      { $lookup: { from: 'main', let: { n: '$n' }, pipeline: [{ $match: { $expr: neighbours } }], as: 'next' } },
      { $unwind: '$next' },
    ]),
  ];
  for (const [n, each] of cases.entries()) {
    const { entriesRead, documentsRead, returned } = each.explain({ analyze: true });
    expect([returned, entriesRead + documentsRead < 60], `case ${n}`).toEqual([3, true]);
  }
});

test('an expression that can throw is tested last, with or without an index', () => {
  const risky = { $expr: { $gt: [{ $divide: [1, '$n'] }, 0] } };
  const documents = Array.from({ length: 600 }, (_, n) => ({ n }));
  for (const indexes of [[], ['n']]) {
    const main = fill(scratchDatabase(), 'main', documents, indexes);
    expect(main.count({ $and: [risky, { n: 5 }] })).toBe(1);
    expect(main.count({ $expr: { $and: [risky.$expr, { $gt: ['$n', 597] }] } })).toBe(2);
    expect(main.aggregate([{ $match: risky }, { $match: { n: 5 } }]).execute()).toHaveLength(1);
    expect(() => main.count({ $and: [risky, { n: 0 }] })).toThrow('by zero');
    expect(() => main.count({ $expr: { $gt: ['$n', { $divide: [1, 0] }] } })).toThrow('by zero');
  }
});

test('in a branch of an $or, it meets only the documents that the rest of the filter leaves to it', () => {
  const risky = { $expr: { $gt: [{ $divide: [1, '$n'] }, 0] } };
  const documents = Array.from({ length: 2000 }, (_, at) => ({ n: at % 500, m: at % 250 }));
  for (const indexes of [[], ['n', 'm']]) {
    const main = fill(scratchDatabase(), 'main', documents, indexes);
    expect(main.count({ $or: [{ n: 0 }, { m: 0, ...risky }] })).toBe(8);
    expect(main.count({ n: { $not: { $mod: [500, 0] } }, $or: [{ n: 7 }, { m: 0, ...risky }] })).toBe(8);
    const many = Array.from({ length: 35 }, (_, at) => ({ m: 250 * at, ...risky }));
    expect(main.count({ $nor: [{ n: 0 }], $or: many })).toBe(4);
    expect(() => main.count({ $or: [{ n: 7 }, { m: 0, ...risky }] })).toThrow('by zero');
  }
});

test('it is tested last too beside an id, in a loop that writes, and for a watcher', () => {
  const filter = { $and: [{ $expr: { $gt: [{ $divide: [1, '$n'] }, 0] } }, { n: { $ne: 0 } }] };
  const db = scratchDatabase();
  const main = db.collection('main');
  const heard = [];
  main.watch(filter, ({ document }) => heard.push(document._id));
  const warnings = vi.spyOn(process, 'emitWarning');
  onTestFinished(() => warnings.mockRestore());
  main.insertMany(['a', 'b', 'c'].map((_id, n) => ({ _id, n })));
  expect([heard, warnings.mock.calls]).toEqual([['b', 'c'], []]);
  expect([main.find({ _id: 'a', ...filter }), main.deleteOne({ _id: 'a', ...filter })]).toEqual([[], false]);
  const met = [];
  db.runTransaction((tx) => {
    for (const { _id } of tx.collection('main').query(filter)) {
      met.push(_id);
      tx.updateById('main', 'c', { n: 0 });
    }
  });
  expect(met).toEqual(['b']);
});
