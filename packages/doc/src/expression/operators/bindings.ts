// The operators that give their operands variables.
import { type Value, isPlainObject } from '../../value/value.js';
import { asArray, asInt32, isNullish, isTrue, needs } from '../checks.js';
import type { Compiler, Evaluate, Operand, Operators, Variable } from '../expression.js';
import { declareVariables, namedOperands } from '../forms.js';

/** Within an expression `CURRENT` can be bound too, and every `$path` then starts from its value. */
function declare(owner: string, names: readonly unknown[]): Map<string, Variable> {
  const variables = declareVariables(
    owner,
    names.filter((name) => name !== 'CURRENT'),
  );
  return names.includes('CURRENT') ? variables.set('CURRENT', { value: undefined }) : variables;
}

/** Compiles `body` as a function of one element, which it knows by the name `as`. */
function perElement(
  body: unknown,
  as: unknown,
  compiler: Compiler,
  owner: string,
): (row: unknown, element: Value) => Operand {
  const variables = declare(owner, [as ?? 'this']);
  const [variable] = variables.values();
  const evaluate = compiler.withVariables(variables).compile(body);
  return (row, element) => {
    variable.value = element;
    return evaluate(row);
  };
}

/** Gives null for an input that is null or missing. */
function overArray(input: Evaluate, owner: string, apply: (array: Value[], row: unknown) => Operand): Evaluate {
  return (row) => {
    const array = input(row);
    return isNullish(array) ? null : apply(asArray(owner, array), row);
  };
}

export const BINDINGS: Operators = {
  $let(operand, compiler, name) {
    const { vars, in: body } = namedOperands(operand, name, { required: ['vars', 'in'] });
    if (!isPlainObject(vars)) throw needs(name, 'an object of variables', vars);
    const variables = declare(name, Object.keys(vars));
    const bindings = Array.from(variables, ([key, variable]) => ({ variable, evaluate: compiler.compile(vars[key]) }));
    const result = compiler.withVariables(variables).compile(body);
    return (row) => {
      for (const { variable, evaluate } of bindings) variable.value = evaluate(row);
      return result(row);
    };
  },

  $map(operand, compiler, name) {
    const parts = namedOperands(operand, name, { required: ['input', 'in'], optional: ['as'] });
    const transform = perElement(parts.in, parts.as, compiler, name);
    return overArray(compiler.compile(parts.input), name, (array, row) =>
      array.map((element) => transform(row, element) ?? null),
    );
  },

  $filter(operand, compiler, name) {
    const parts = namedOperands(operand, name, { required: ['input', 'cond'], optional: ['as', 'limit'] });
    const test = perElement(parts.cond, parts.as, compiler, name);
    const limitOf = compiler.compile(parts.limit ?? null);
    return overArray(compiler.compile(parts.input), name, (array, row) => {
      const given = limitOf(row);
      const limit = isNullish(given) ? Infinity : asInt32(`The limit of ${name}`, given, 1);
      const kept: Value[] = [];
      for (let i = 0; i < array.length && kept.length < limit; i++)
        if (isTrue(test(row, array[i]))) kept.push(array[i]);
      return kept;
    });
  },

  $reduce(operand, compiler, name) {
    const parts = namedOperands(operand, name, { required: ['input', 'initialValue', 'in'] });
    const initial = compiler.compile(parts.initialValue);
    const variables = declareVariables(name, ['value']);
    const [soFar] = variables.values();
    const step = perElement(parts.in, 'this', compiler.withVariables(variables), name);
    return overArray(compiler.compile(parts.input), name, (array, row) => {
      soFar.value = initial(row);
      for (const element of array) soFar.value = step(row, element);
      return soFar.value;
    });
  },
};
