import fc from 'fast-check';
import { expect, test } from 'vitest';
import { thrownBy } from '../../../../tests/support/errors.js';
import { isMultipleOf } from './multiple-of.js';
import { Validator } from './validator.js';

test.each([
  [{ bsonType: 'string' }, 'a', 1],
  [{ bsonType: 'int' }, -5, 2 ** 31],
  [{ bsonType: 'long' }, 5, 0.5],
  [{ bsonType: 'double' }, 5, '5'],
  [{ bsonType: ['date', 'null'] }, new Date(0), {}],
  [{ bsonType: 'object' }, {}, new Date(0)],
  [{ bsonType: 'binData' }, Buffer.alloc(1), []],
  [{ items: { anyOf: [{ bsonType: 'bool' }] } }, [true], [0]],
  [{ items: [{ bsonType: 'bool' }], additionalItems: false }, [true], [true, true]],
  [{ minimum: 1, exclusiveMinimum: true }, 2, 1],
  [{ maximum: 1, exclusiveMaximum: false }, 1, 2],
  [{ dependencies: { a: ['b'] } }, { a: 1, b: 1 }, { a: 1 }],
  [{ id: 'x', nullable: true, minLength: 2 }, 'ab', 'a'],
  [{ type: 'string', nullable: true }, null, 1],
  [{ properties: { id: { type: 'string' } } }, { id: 'a' }, { id: 1 }],
  [{ const: { id: 1, $gt: 1 } }, { id: 1, $gt: 1 }, { $gt: 1 }],
  [{ properties: { ab: {} }, patternProperties: { '^a': { bsonType: 'int' } } }, { ab: 1 }, { ab: 0.5 }],
  [{ multipleOf: 86400000 }, 172800000, 86400050],
  [{ multipleOf: 1 }, 3, 3.0000001],
  [{ multipleOf: 0.1 }, 0.1 + 0.2, 0.30000001],
  [{ multipleOf: 0.01 }, 100.1 - 100, 1234567890.125],
  [{ multipleOf: 0.3 }, 3e16, 1e16],
  [{ multipleOf: 1e-300 }, 1e300, 1.5e-300],
])('%j takes %j and refuses %j, bare and as MongoDB wraps it', (rule, good, bad) => {
  const schema = { properties: { p: rule } };
  for (const given of [
    schema,
    { $jsonSchema: schema },
    { validator: { $jsonSchema: schema }, validationLevel: 'strict' },
  ]) {
    const validator = new Validator(given);
    validator.check({ _id: 'a', p: good });
    expect(thrownBy(() => validator.check({ _id: 'a', p: bad })).field).toMatch(/^p/);
  }
});

test.each([
  [{ $jsonSchema: { requird: ['a'] } }, 'requird'],
  [{ $jsonSchema: {}, required: ['a'] }, 'stand alone'],
  [{ validator: { $jsonSchema: {} }, validationAction: 'warn' }, 'validationAction'],
  [{ validator: { age: { $gt: 1 } } }, 'a filter'],
  [{ $or: [{ a: 1 }] }, 'a filter'],
  [{ age: { $gte: 0 } }, 'a filter'],
  [{ properties: { age: { $gte: 0 } } }, 'a filter'],
  [{ age: { bsonType: 'int' } }, 'goes in properties'],
  [{ properties: { _id: { bsonType: 'objectId' } } }, 'An id is a string'],
  [{ properties: { a: { encrypt: {} } } }, 'encrypt'],
  [{ allOf: [{ $jsonSchema: {} }] }, 'at the top'],
  [{ exclusiveMinimum: true }, 'beside minimum'],
  [{ multipleOf: 0 }, 'multipleOf'],
])('%j is refused', (schema, message) => {
  expect(thrownBy(() => new Validator(schema))).toMatchObject({
    code: 'InvalidArgument',
    message: expect.stringContaining(message),
  });
});

test('a price of any size is a multiple of a cent, unless it has a tenth of one', () => {
  fc.assert(
    fc.property(fc.integer({ min: -1e13, max: 1e13 }), fc.integer({ min: 1, max: 9 }), (cents, tenth) => {
      expect(isMultipleOf(Number(`${cents}e-2`), 0.01)).toBe(true);
      expect(isMultipleOf(Number(`${cents}${tenth}e-3`), 0.01)).toBe(false);
    }),
    { numRuns: 1000 },
  );
});
