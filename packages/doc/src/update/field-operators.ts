import { inspect } from 'node:util';
import { compareValues } from '../value/compare.js';
import { invalidQuery } from '../value/invalid-query.js';
import { isPlainObject } from '../value/value.js';
import type { Casing } from './casing.js';
import { changeNumber } from './increment.js';
import { type FieldChange, cannotUpdate, updateOperand } from './place.js';
import { fixedPlace } from './target.js';

/** Checks an operand once. `path` is for messages. */
export type Operator = (operand: unknown, path: string, casing: Casing) => FieldChange;

const BIT_OPERATIONS = new Map<string, (a: bigint, b: bigint) => bigint>([
  ['and', (a, b) => a & b],
  ['or', (a, b) => a | b],
  ['xor', (a, b) => a ^ b],
]);

export function set(operand: unknown, path: string): FieldChange {
  const value = updateOperand(operand, path);
  return (document, place) => place.set(document, value);
}

export function unset(): FieldChange {
  return (document, place) => place.unset(document);
}

export function currentDate(operand: unknown, path: string): FieldChange {
  const namesDate = isPlainObject(operand) && operand.$type === 'date' && Object.keys(operand).length === 1;
  if (typeof operand === 'boolean' || namesDate) return set(new Date(), path);
  throw invalidQuery(`$currentDate on '${path}' takes true or { $type: 'date' }, not ${inspect(operand)}.`);
}

export function arithmetic(name: string, combine: (current: number, operand: number) => number): Operator {
  return (operand, path) => {
    if (!Number.isFinite(operand)) {
      throw invalidQuery(`${name} on '${path}' takes a finite number, not ${inspect(operand)}.`);
    }
    return (document, place) => void changeNumber(document, place, (current) => combine(current, operand as number));
  };
}

export function bit(operand: unknown, path: string): FieldChange {
  const given = isPlainObject(operand) ? Object.entries(operand) : [];
  if (given.length === 0 || given.some(([name, mask]) => !BIT_OPERATIONS.has(name) || !Number.isSafeInteger(mask))) {
    throw invalidQuery(`$bit on '${path}' takes and, or or xor with a whole number, not ${inspect(operand)}.`);
  }
  return (document, place) => {
    changeNumber(document, place, (current) => {
      if (!Number.isSafeInteger(current)) throw cannotUpdate(place.path, `$bit needs a whole number, not ${current}`);
      let bits = BigInt(current);
      for (const [name, mask] of given) bits = BIT_OPERATIONS.get(name)!(bits, BigInt(mask as number));
      return Number(bits);
    });
  };
}

/** `$min` and `$max`. `replaces` is given the order of the operand against the field. */
export function extreme(replaces: (order: number) => boolean): Operator {
  return (operand, path, { comparand }) => {
    const value = updateOperand(operand, path);
    return (document, place) => {
      const current = place.get(document);
      if (current === undefined || replaces(compareValues(comparand(value), comparand(current))))
        place.set(document, value);
    };
  };
}

export function rename(newPath: unknown, path: string): FieldChange {
  fixedPlace(path, '$rename');
  const target = fixedPlace(newPath, '$rename');
  return (document, place) => {
    const value = place.get(document);
    if (place.crossesArray(document) || (value !== undefined && target.crossesArray(document))) {
      throw cannotUpdate(path, '$rename cannot move a value into or out of an array');
    }
    if (value === undefined) return place.checkWay(document);
    place.unset(document);
    target.checkDottedNames(document);
    target.set(document, value);
  };
}
