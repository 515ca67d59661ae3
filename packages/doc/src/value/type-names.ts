// MongoDB's names for types, as `$type` and `bsonType` take them.
import { isFields } from './path.js';
import { DATE, rankOf } from './tags.js';
import type { Value } from './value.js';

const TYPE_NUMBERS = {
  double: 1,
  string: 2,
  object: 3,
  array: 4,
  binData: 5,
  undefined: 6,
  objectId: 7,
  bool: 8,
  date: 9,
  null: 10,
  regex: 11,
  dbPointer: 12,
  javascript: 13,
  symbol: 14,
  javascriptWithScope: 15,
  int: 16,
  timestamp: 17,
  long: 18,
  decimal: 19,
  minKey: -1,
  maxKey: 127,
} as const;

/** `number` stands for every numeric type. */
export type TypeName = keyof typeof TYPE_NUMBERS | 'number';

/** The type that a name or a number stands for, if any. */
export function typeNamed(given: unknown): TypeName | undefined {
  if (given === 'number') return given;
  return Object.entries(TYPE_NUMBERS).find((names) => names.includes(given as never))?.[0] as TypeName | undefined;
}

/**
 * A number has the type that MongoDB's Node.js driver stores it as: `int` if it is whole and fits in 32 bits, and
 * otherwise `double`. A larger whole number is also a `long`, which is what an import may have made it from.
 */
export function hasType(value: Value, type: TypeName): boolean {
  switch (type) {
    case 'number':
    case 'string':
      return typeof value === type;
    case 'int':
      return typeof value === 'number' && value === (value | 0);
    case 'double':
      return typeof value === 'number' && value !== (value | 0);
    case 'long':
      return Number.isSafeInteger(value) && !hasType(value, 'int');
    case 'bool':
      return typeof value === 'boolean';
    case 'null':
      return value === null;
    case 'object':
      return isFields(value);
    case 'array':
      return Array.isArray(value);
    case 'binData':
      return ArrayBuffer.isView(value);
    case 'date':
      return rankOf(value) === DATE;
    default:
      return false;
  }
}
