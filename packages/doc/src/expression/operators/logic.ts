// Comparisons, and the operators that evaluate an operand only if the answer depends on it.
import { invalidQuery } from '../../value/invalid-query.js';
import { isPlainObject } from '../../value/value.js';
import { isNullish, isTrue, needs } from '../checks.js';
import type { Operand, Operator, Operators } from '../expression.js';
import { ANY_NUMBER, compileList, namedOperands, unary } from '../forms.js';

/** Unlike a filter's, these compare across types, and take an array as one value. */
function comparison(answer: (order: number) => Operand): Operator {
  return (operand, compiler, name) => {
    const [left, right] = compileList(operand, compiler, name, 2);
    const { compare } = compiler.collation;
    return (row) => answer(compare(left(row), right(row)));
  };
}

export const LOGIC: Operators = {
  $eq: comparison((order) => order === 0),
  $ne: comparison((order) => order !== 0),
  $gt: comparison((order) => order > 0),
  $gte: comparison((order) => order >= 0),
  $lt: comparison((order) => order < 0),
  $lte: comparison((order) => order <= 0),
  $cmp: comparison(Math.sign),
  $not: unary((value) => !isTrue(value)),

  $and(operand, compiler, name) {
    const parts = compileList(operand, compiler, name, ANY_NUMBER);
    return (row) => parts.every((part) => isTrue(part(row)));
  },

  $or(operand, compiler, name) {
    const parts = compileList(operand, compiler, name, ANY_NUMBER);
    return (row) => parts.some((part) => isTrue(part(row)));
  },

  $cond(operand, compiler, name) {
    const required = ['if', 'then', 'else'] as const;
    const parts = isPlainObject(operand) ? namedOperands(operand, name, { required }) : undefined;
    const list = parts ? required.map((key) => parts[key]) : operand;
    const [test, whenTrue, whenFalse] = compileList(list, compiler, name, 3);
    return (row) => (isTrue(test(row)) ? whenTrue(row) : whenFalse(row));
  },

  $ifNull(operand, compiler, name) {
    const choices = compileList(operand, compiler, name, [2, Infinity]);
    return (row) => {
      let value: Operand;
      for (const choice of choices) if (!isNullish((value = choice(row)))) break;
      return value;
    };
  },

  $switch(operand, compiler, name) {
    const parts = namedOperands(operand, name, { required: ['branches'], optional: ['default'] });
    if (!Array.isArray(parts.branches) || parts.branches.length === 0) {
      throw needs(name, 'an array of one or more branches', parts.branches);
    }
    const branches = Array.from(parts.branches, (given) => {
      const branch = namedOperands(given, `A branch of ${name}`, { required: ['case', 'then'] });
      return { test: compiler.compile(branch.case), result: compiler.compile(branch.then) };
    });
    const otherwise = parts.default === undefined ? undefined : compiler.compile(parts.default);
    return (row) => {
      const result = branches.find(({ test }) => isTrue(test(row)))?.result ?? otherwise;
      if (result === undefined) throw invalidQuery(`${name} found no branch that holds, and has no default.`);
      return result(row);
    };
  },
};
