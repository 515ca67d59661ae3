import { types } from 'node:util';
import { VarveError } from '#kv';
import { kindOf } from './encoder.js';
import { type Fields, MAX_NESTING, type Value, isPlainObject, isWellFormed } from '../value/value.js';
import { joinPath } from '../value/path.js';

/** Whose operand is being copied. */
export interface OperandRules {
  /** A document leaves such properties out. In a filter, that would change what is asked. */
  readonly dropsUndefined: boolean;
  refuse(path: string, reason: string): VarveError;
}

/** A checked copy of a caller's value, made in this realm. Infinity passes, as a bound. */
export function copyOperand(given: unknown, path: string, rules: OperandRules, parents?: object[]): Value {
  if (typeof given === 'string') {
    if (isWellFormed(given)) return given;
    throw rules.refuse(path, 'a string has a lone surrogate, which UTF-8 cannot hold');
  }
  if (typeof given === 'number' && !Number.isNaN(given)) return given === 0 ? 0 : given;
  if (typeof given === 'boolean' || given === null) return given;
  if (types.isDate(given)) {
    if (Number.isNaN(given.getTime())) throw rules.refuse(path, 'a Date is invalid');
    return new Date(given.getTime());
  }
  if (types.isUint8Array(given)) return Buffer.isBuffer(given) ? Buffer.from(given) : new Uint8Array(given);
  if (!Array.isArray(given) && !isPlainObject(given)) {
    throw rules.refuse(
      path,
      `${typeof given === 'number' ? given : kindOf(given)} is not a value that a document can hold`,
    );
  }
  if (parents?.includes(given)) throw rules.refuse(path, 'it contains itself');
  const chain = [...(parents ?? []), given];
  if (chain.length > MAX_NESTING) {
    throw new VarveError('LimitExceeded', `A value is nested deeper than the limit of ${MAX_NESTING} levels.`);
  }
  if (Array.isArray(given))
    return Array.from(given, (element, i) => copyOperand(element, `${path}.${i}`, rules, chain));
  const copy: Fields = {};
  for (const [name, value] of Object.entries(given)) {
    const fieldPath = `${path}.${joinPath([name])}`;
    if (name === '__proto__' || !isWellFormed(name)) throw rules.refuse(fieldPath, 'no field can have this name');
    if (value !== undefined || !rules.dropsUndefined) copy[name] = copyOperand(value, fieldPath, rules, chain);
  }
  return copy;
}
