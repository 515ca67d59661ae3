import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Database } from '../../index.js';

const scalar = fc.oneof(
  fc.integer({ min: -3, max: 400 }),
  fc.constantFrom(null, true, '', 'a', 'A', 'ab', 'é', 'x'.repeat(3000), new Date(5), { b: 1 }),
);
const value = fc.oneof({ weight: 9, arbitrary: scalar }, { weight: 1, arbitrary: fc.array(scalar, { maxLength: 3 }) });
const documents = fc.array(fc.record({ a: value, b: scalar }, { requiredKeys: [], noNullPrototype: true }), {
  maxLength: 80,
  size: 'max',
});
const fields = fc.constantFrom(['a'], ['a', 'b'], ['b', '_id'], ['a.b'], ['a.0'], [['b', 'desc'], 'a']);
const options = fc.record(
  { unique: fc.constant(true), ignoreCase: fc.constant(true), filter: fc.constant({ b: { $gt: 0 } }) },
  { requiredKeys: [], noNullPrototype: true },
);

/** The first holder of the repeated value, and that value. */
function refusalOf(action) {
  try {
    action();
  } catch (error) {
    expect(error.code).toBe('UniqueConstraintViolation');
    return [/documents? '(\d+)'/.exec(error.message)[1], error.field, error.value];
  }
}

test.each([
  ['one run', 1 << 20],
  ['many runs', 1024],
])('a build in %s gives the entries, or the refusal, that inserts would', (_, memtableSize) => {
  fc.assert(
    fc.property(documents, fields, options, (given, indexed, declared) => {
      const db = Database.openInMemory({ memtableSize });
      const inIdOrder = given.map((document, n) => ({ _id: String(n), ...document }));
      inIdOrder.sort((a, b) => (a._id < b._id ? -1 : 1));
      db.createCompoundIndex('inserted', 'i', indexed, declared);
      const refusal = refusalOf(() => db.collection('inserted').insertMany(inIdOrder));
      db.collection('built').insertMany(inIdOrder);
      expect(refusalOf(() => db.createCompoundIndex('built', 'i', indexed, declared))).toEqual(refusal);
      expect(db.verify().problems).toEqual([]);
      db.close();
    }),
    { numRuns: 40 },
  );
});

test.each(['createIndex', 'createIndexAsync'])('%s names both documents that have a unique value', async (call) => {
  using db = Database.openInMemory();
  db.collection('c').insertMany(['Ann', 'Bo', 'ANN'].map((name, n) => ({ _id: `d${n}`, name })));
  await expect(async () => db[call]('c', 'names', 'name', { unique: true, ignoreCase: true })).rejects.toThrow(
    "The index 'names' cannot be built: the documents 'd0' and 'd2' both have 'ANN' in 'name'",
  );
});
