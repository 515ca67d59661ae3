import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DocumentCodec } from '../codec/document-codec.js';
import { PathTree } from '../codec/path-tree.js';
import { ShapeTable } from '../codec/shapes.js';
import { copyOf } from '../write/changes.js';
import { compileUpdate } from './compile.js';

const name = fc.constantFrom('a', 'b', 'é', '0', '1', 'constructor', 'n'.repeat(40));
const { value, object } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(0, 7, 1e308, null, 'text', 'x'.repeat(300), new Date(5), Buffer.of(1)),
    tie('object'),
    fc.array(tie('value'), { maxLength: 3 }),
  ),
  object: fc.dictionary(
    fc.oneof({ arbitrary: name, weight: 9 }, { arbitrary: fc.constant('a.b'), weight: 1 }),
    tie('value'),
    {
      noNullPrototype: true,
      maxKeys: 6,
      depthSize: 'large',
    },
  ),
}));
const path = fc.array(name, { minLength: 1, maxLength: 3 }).map((steps) => steps.join('.'));
const clause = fc.oneof(
  fc.tuple(fc.constantFrom('$set', '$push', '$addToSet', '$max', '$pull'), path, value),
  fc.tuple(fc.constantFrom('$unset', '$inc', '$pop'), path, fc.constant(1)),
  fc.tuple(fc.constant('$mul'), path, fc.constant(10)),
  fc.tuple(fc.constant('$rename'), path, path),
);
const expression = fc.oneof(
  fc.constantFrom(1, '$$REMOVE', '$_id', '$$ROOT'),
  path.map((at) => `$${at}`),
);
const stage = fc.oneof(
  fc.record({ $set: fc.dictionary(path, expression, { minKeys: 1, maxKeys: 2 }) }),
  fc.record({ $unset: path }),
);
const anyUpdate = fc.oneof(
  { weight: 1, arbitrary: fc.array(stage, { minLength: 1, maxLength: 3 }) },
  {
    weight: 3,
    arbitrary: fc.array(clause, { minLength: 1, maxLength: 3 }).map((clauses) => {
      const given = {};
      for (const [operator, at, operand] of clauses) given[operator] = { ...given[operator], [at]: operand };
      return given;
    }),
  },
);

function outcome(action) {
  try {
    // As JSON, so that the order of the fields counts.
    return JSON.stringify(action());
  } catch (error) {
    return `${error.code}: ${error.message}`;
  }
}

/** A shared writer numbers no shape on sight, so each kind of table stores objects in its own way. */
const TABLES = {
  records: () => new ShapeTable(Buffer.of(1), true),
  maps: () => new ShapeTable(Buffer.of(1), false),
  'records that become maps': () => new ShapeTable(Buffer.of(1), true),
};

test.each(Object.keys(TABLES))('patching what an update reads equals rewriting the document, among %s', (kind) => {
  const header = { _version: 2, _createdAt: 1, _updatedAt: 3 };
  const padding = Object.fromEntries(Array.from({ length: 12 }, (_, n) => [`pad${n}`, n]));
  fc.assert(
    fc.property(object, fc.boolean(), anyUpdate, (fields, isPadded, given) => {
      fc.pre(outcome(() => compileUpdate(given)) === undefined);
      const update = compileUpdate(given);
      fc.pre(update.reach.read !== undefined);
      const codec = new DocumentCodec(TABLES[kind]());
      const stored = copyOf(codec.encode({ ...fields, ...(isPadded && padding) }, 1, 1, 1));
      if (kind === 'records that become maps') codec.table.offer = () => -1;
      const tree = PathTree.of(update.reach.read, update.reach.editedArrays);
      const patched = outcome(() =>
        codec.envelope(
          'id',
          codec.patch('id', stored, tree, header, (excerpt) => update(excerpt, false)),
        ),
      );
      const rewritten = outcome(() => {
        const document = codec.decode('id', stored);
        update(document, false);
        return codec.envelope('id', codec.encode(document, 2, 1, 3));
      });
      expect(patched).toBe(rewritten);
    }),
    { numRuns: Number(process.env.PATCH_RUNS ?? 700) },
  );
});
