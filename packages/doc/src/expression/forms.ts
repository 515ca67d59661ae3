// The two ways in which operands are written: as a list, or as an object of named ones.
import { invalidQuery } from '../value/invalid-query.js';
import { isPlainObject } from '../value/value.js';
import { isNullish, needs } from './checks.js';
import type { Collation, Compiler, Evaluate, Operand, Operator, Variable } from './expression.js';

/** The least and the most operands of an operator. */
export type Arity = number | readonly [least: number, most: number];
export const ANY_NUMBER: Arity = [0, Infinity];

export interface Signature<Name extends string> {
  readonly required: readonly Name[];
  readonly optional?: readonly Name[];
}

/** An operand that was left out is no property. One that gives a missing field is a property that is undefined. */
export type Named<Name extends string> = Partial<Record<Name, Operand>>;

/** A single operand needs no brackets around it. */
export function compileList(operand: unknown, compiler: Compiler, name: string, arity: Arity): Evaluate[] {
  const list = Array.isArray(operand) ? operand : [operand];
  const [least, most] = typeof arity === 'number' ? [arity, arity] : arity;
  if (list.length >= least && list.length <= most) return Array.from(list, (one) => compiler.compile(one));
  let wanted = `${least} to ${most}`;
  if (least === most) wanted = `${least}`;
  else if (most === Infinity) wanted = `${least} or more`;
  throw invalidQuery(`${name} takes ${wanted} operand${most === 1 ? '' : 's'}, not ${list.length}.`);
}

/** Checks the names in an operand that is an object. */
export function namedOperands<Name extends string>(
  operand: unknown,
  name: string,
  { required, optional = [] }: Signature<Name>,
): Partial<Record<Name, unknown>> {
  const known: readonly string[] = [...required, ...optional];
  if (!isPlainObject(operand)) throw needs(name, `an object with ${known.join(', ')}`, operand);
  const unknown = Object.keys(operand).find((key) => !known.includes(key));
  if (unknown !== undefined) throw invalidQuery(`${name} has no '${unknown}'. It takes ${known.join(', ')}.`);
  const absent = required.find((key) => operand[key] === undefined);
  if (absent !== undefined) throw invalidQuery(`${name} needs '${absent}'.`);
  return operand as Partial<Record<Name, unknown>>;
}

/** An operator of one operand. */
export function unary(apply: (value: Operand, name: string) => Operand): Operator {
  return (operand, compiler, name) => {
    const [only] = compileList(operand, compiler, name, 1);
    return (row) => apply(only(row), name);
  };
}

/** An operator of one operand, which gives null for null and for a missing field. */
export function unaryOrNull(apply: (value: NonNullable<Operand>, name: string) => Operand): Operator {
  return unary((value, name) => (isNullish(value) ? null : apply(value, name)));
}

/** An operator that evaluates all of its list. */
export function listed(
  arity: Arity,
  apply: (values: Operand[], name: string, collation: Collation) => Operand,
): Operator {
  return (operand, compiler, name) => {
    const list = compileList(operand, compiler, name, arity);
    return (row) =>
      apply(
        list.map((one) => one(row)),
        name,
        compiler.collation,
      );
  };
}

/** The same, but it gives null if any operand is null or missing. */
export function listedOrNull(arity: Arity, apply: Parameters<typeof listed>[1]): Operator {
  return listed(arity, (values, name, collation) => (values.some(isNullish) ? null : apply(values, name, collation)));
}

/** An operator of any number of operands. The first null or missing one makes it null, unless one before is at fault. */
export function listedUntilNull(apply: Parameters<typeof listed>[1]): Operator {
  return listed(ANY_NUMBER, (values, name, collation) => {
    const end = values.findIndex(isNullish);
    if (end < 0) return apply(values, name, collation);
    apply(values.slice(0, end), name, collation);
    return null;
  });
}

/** An operator that evaluates all of its named operands. */
export function named<const Name extends string>(
  signature: Signature<Name>,
  apply: (values: Named<Name>, name: string, collation: Collation) => Operand,
): Operator {
  return (operand, compiler, name) => {
    const given = Object.entries(namedOperands(operand, name, signature)).filter(([, one]) => one !== undefined);
    const compiled = given.map(([key, one]) => [key as Name, compiler.compile(one)] as const);
    return (row) => {
      const values: Named<Name> = {};
      for (const [key, evaluate] of compiled) values[key] = evaluate(row);
      return apply(values, name, compiler.collation);
    };
  };
}

/** Makes the variables that a user names. Names that start with a capital are kept for `$$ROOT` and its like. */
export function declareVariables(owner: string, names: readonly unknown[]): Map<string, Variable> {
  return new Map(
    names.map((name) => {
      if (typeof name === 'string' && /^[a-z\P{ASCII}][\w\P{ASCII}]*$/u.test(name)) return [name, { value: undefined }];
      throw needs(owner, 'a name for its variable that is a word starting with a small letter', name);
    }),
  );
}
