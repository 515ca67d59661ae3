import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileExpression } from '../../packages/doc/src/expression/compile.js';
import { DOCUMENT_INPUT } from '../../packages/doc/src/expression/input.js';
import { fill } from '../queries/collections.js';
import { scratchDatabase } from '../support/database.js';
import {
  INDEXES,
  constantCondition,
  documentsOf,
  expressionJoin,
  fieldJoin,
  wildDocument,
  wildStage,
} from './arbitraries.js';
import { stageByStage, withPauses } from './ways.js';

const RUNS = { numRuns: Number(process.env.RUNS ?? 12), endOnFailure: true };
const many = (arbitrary, length) => fc.array(arbitrary, { minLength: length, maxLength: length });
const documents = documentsOf(wildDocument, 24);
const pipelines = many(fc.array(wildStage, { minLength: 1, maxLength: 4 }), 25);

/** Two databases with the same documents in `main` and `other`, of which one has indexes. */
function twins() {
  const [plain, indexed] = [scratchDatabase(), scratchDatabase()];
  return (main, other, indexes) =>
    [plain, indexed].map((db) => {
      for (const name of db.listCollections()) db.dropCollection(name);
      fill(db, 'other', other, db === indexed ? indexes : []);
      fill(db, 'main', main, db === indexed ? indexes : []);
      return db;
    });
}

test('no index, rearrangement or pause changes the answer of a pipeline', () => {
  const prepare = twins();
  const tally = { pauses: 0 };
  fc.assert(
    fc.property(documents, documents, INDEXES, pipelines, (main, other, indexes, asked) => {
      const [plain, indexed] = prepare(main, other, indexes);
      for (const written of asked) {
        // The order of ties is open, unless the sort is the first.
        const stages = written.map((stage) => (stage.$sort ? { $sort: { ...stage.$sort, _id: 1 } } : stage));
        const text = (results) => `${JSON.stringify(stages)} gives ${JSON.stringify(results)}`;
        const expected = text(stageByStage(plain, stages));
        deepStrictEqual(text(plain.collection('main').aggregate(stages).execute()), expected);
        deepStrictEqual(text([...indexed.collection('main').aggregate(stages)]), expected);
        deepStrictEqual(text(withPauses(indexed, stages, tally)), expected);
        deepStrictEqual(...[plain, indexed].map((db) => db.collection('main').aggregate(written).execute()));
      }
    }),
    RUNS,
  );
  expect(tally.pauses).toBeGreaterThan(1000);
});

test('every way to join gives what testing each pair would', () => {
  const prepare = twins();
  const strategies = new Set();
  const joins = many(fc.oneof(fieldJoin, expressionJoin), 20);
  fc.assert(
    fc.property(documents, documents, INDEXES, joins, (main, other, indexes, asked) => {
      const databases = prepare(main, other, indexes);
      const [locals, foreign] = [databases[0].collection('main').findAll(), databases[0].collection('other')];
      for (const join of asked) {
        const expected = locals.map((local) => ({ ...local, found: matchesOf(local, join, foreign) }));
        for (const db of databases) {
          const pipeline = db.collection('main').aggregate([{ $lookup: { from: 'other', ...join, as: 'found' } }]);
          deepStrictEqual([join, pipeline.execute()], [join, expected]);
          strategies.add(pipeline.explain().stages[0].strategy);
        }
      }
    }),
    RUNS,
  );
  expect([...strategies].sort()).toEqual(['hash', 'ids', 'index', 'once', 'repeatedly']);
});

function matchesOf(local, { localField, foreignField, let: vars, pipeline }, foreign) {
  if (pipeline === undefined) {
    const [top, inner] = localField.split('.');
    const found = inner ? [local[top]].flat().map((element) => element?.[inner]) : [local[top]];
    const values = found.flat().filter((value) => value !== undefined);
    return foreign.find({ [foreignField]: { $in: values.length > 0 ? values : [null] } });
  }
  const variables = new Map(
    Object.entries(vars).map(([name, path]) => [name, { value: compileExpression(path, DOCUMENT_INPUT)(local) }]),
  );
  return foreign.findAll().filter(compileExpression(pipeline[0].$match.$expr, DOCUMENT_INPUT, variables));
}

test('$expr matches the documents for which its expression is true, with or without an index', () => {
  const prepare = twins();
  const strategies = new Set();
  fc.assert(
    fc.property(documents, INDEXES, many(constantCondition, 60), (main, indexes, asked) => {
      const [plain, indexed] = prepare(main, [], indexes).map((db) => db.collection('main'));
      for (const $expr of asked) {
        const expected = plain.findAll().filter(compileExpression($expr, DOCUMENT_INPUT));
        deepStrictEqual([$expr, plain.find({ $expr }), indexed.find({ $expr })], [$expr, expected, expected]);
        deepStrictEqual(indexed.count({ $nor: [{ $expr }] }), main.length - expected.length);
        strategies.add(indexed.query({ $expr }).explain().strategy);
      }
    }),
    RUNS,
  );
  expect(strategies).toContain('index');
});
