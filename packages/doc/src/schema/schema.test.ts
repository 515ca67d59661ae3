import { expect, test } from 'vitest';
import { reopened, scratchDatabase } from '../../../../tests/support/database.js';
import { thrownBy } from '../../../../tests/support/errors.js';

const schema = {
  type: 'object',
  required: ['name'],
  additionalProperties: false,
  properties: {
    name: { type: 'string', minLength: 2 },
    email: { format: 'email' },
    price: { minimum: 0, multipleOf: 0.01 },
    role: { enum: ['admin', 'guest'] },
    either: { anyOf: [{ required: ['a'] }, { required: ['b'] }] },
    'a/b': { type: 'array', items: { required: ['constructor'] } },
  },
};

test('every write is checked, after reopening too, and errors name the field', () => {
  const first = scratchDatabase();
  first.setSchema('c', schema);
  const db = reopened(first);
  expect(db.getSchema('c')).toEqual(schema);
  const c = db.collection('c');
  c.insert({ _id: 'a', name: 'Ann', price: 19.99, extra: undefined });
  for (const [fields, code, field] of [
    [{ name: undefined }, 'MissingRequiredField', 'name'],
    [{ 'a/b': [{}] }, 'MissingRequiredField', 'a/b.0.constructor'],
    ...Object.entries({ name: 'A', email: 'x', price: -1, role: 'boss', either: {}, extra: 1 }).map(
      ([field, value]) => [{ [field]: value }, 'InvalidFieldValue', field],
    ),
  ]) {
    expect(thrownBy(() => c.insert({ name: 'Bo', ...fields }))).toMatchObject({ code, field });
  }
  for (const write of [
    () => c.replaceById('a', {}),
    () => c.updateById('a', { $unset: ['name'] }),
    () => c.updateMany({}, { $unset: ['name'] }),
    () => c.upsertById('b', { price: 1 }),
    () => db.runTransaction((tx) => tx.insert('c', {})),
  ]) {
    expect(thrownBy(write).code).toBe('MissingRequiredField');
  }
  db.removeSchema('c');
  c.insert({});
  expect([db.getSchema('c'), c.count()]).toEqual([null, 2]);
});

test('a schema that stored documents break names the first, unless told not to look', () => {
  const db = scratchDatabase();
  db.collection('c').insertMany([{ _id: 'good', name: 'Ann' }, { _id: 'poor' }, { _id: 'worse' }]);
  expect(thrownBy(() => db.setSchema('c', schema))).toMatchObject({
    field: 'name',
    message: expect.stringContaining("'poor'"),
  });
  expect(db.getSchema('c')).toBeNull();
  db.setSchema('c', schema, { validateExisting: false });
  db.collection('c').deleteById('poor');
  expect(db.collection('c').count()).toBe(2);
});

test.each([
  [{ properties: { _id: { pattern: '^u' } } }, { _id: 'x' }, '_id'],
  [{ allOf: [{ $ref: '#/$defs/a' }], $defs: { a: { properties: { _id: { pattern: '^u' } } } } }, { _id: 'x' }, '_id'],
  [{ properties: { p: { prefixItems: [{ type: 'string' }] } } }, { p: [1] }, 'p.0'],
  [{ properties: { p: { items: [{ type: 'string' }] } } }, { p: [1] }, 'p.0'],
  [{ $schema: 'http://json-schema.org/draft-07/schema#', properties: { p: { const: 2 } } }, { p: 1 }, 'p'],
  [{ $schema: 'https://json-schema.org/draft/2020-12/schema', unevaluatedProperties: false }, { p: 1 }, 'p'],
])('%j refuses %j', (given, document, field) => {
  const db = scratchDatabase();
  db.setSchema('c', given);
  expect(thrownBy(() => db.collection('c').insert(document))).toMatchObject({ code: 'InvalidFieldValue', field });
});

test.each([
  null,
  { type: 'text' },
  { $async: true },
  { pattern: /a/ },
  { maximum: NaN },
  { $ref: 'other' },
  { $schema: 'x' },
])('the invalid schema %o is refused', (given) => {
  const db = scratchDatabase();
  expect([thrownBy(() => db.setSchema('c', given)).code, db.listCollections()]).toEqual(['InvalidArgument', []]);
});
