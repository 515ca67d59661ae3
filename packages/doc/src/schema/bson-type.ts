import { inspect } from 'node:util';
import { hasType } from '../value/type-names.js';
import type { Value } from '../value/value.js';
import { invalidSchema } from './invalid-schema.js';

type TypeTest = (value: Value) => boolean;

const isNumber: TypeTest = (value) => typeof value === 'number';

/** There is one type of number here, so a number passes as each of MongoDB's types that could hold it. */
const TYPE_TESTS = new Map<unknown, TypeTest>([
  ...(['string', 'object', 'array', 'binData', 'bool', 'date', 'null', 'int'] as const).map(
    (type): [string, TypeTest] => [type, (value) => hasType(value, type)],
  ),
  ['long', (value) => Number.isInteger(value) && Math.abs(value as number) <= 2 ** 63],
  ['double', isNumber],
  ['decimal', isNumber],
  ['number', isNumber],
]);

/** Refuses a type that no document can hold, since no document could then be written. */
export function bsonTypeTest(given: unknown): TypeTest {
  const tests = [given].flat().map((name) => TYPE_TESTS.get(name));
  if (tests.length > 0 && tests.every((test) => test !== undefined)) {
    return (value) => tests.some((test) => test(value));
  }
  const known = [...TYPE_TESTS.keys()].join(', ');
  throw invalidSchema(`bsonType is ${inspect(given)}, and the types are ${known}. An id is a string`);
}
