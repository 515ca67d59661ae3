import { inspect } from 'node:util';
import { VarveError } from '#kv';
import { type OperandRules, copyOperand } from '../codec/operand.js';
import { invalidQuery } from '../value/invalid-query.js';
import { type Steps, nameOf, parsePath, writtenSteps } from '../value/path.js';
import { type Fields, MAX_NESTING, isPlainObject } from '../value/value.js';
import { checkFieldName } from './checks.js';
import { collationOf } from './collation.js';
import { isLiteral } from './comparisons.js';
import type { Collation, Compiler, Evaluate, Input, Variables } from './expression.js';
import { follow } from './follow.js';
import { OPERATORS } from './operators/all.js';

const CONSTANT_RULES: OperandRules = {
  dropsUndefined: false,
  refuse: (_, reason) => invalidQuery(`An expression is invalid: ${reason}.`),
};

/** The fields of a reference between documents, as MongoDB's drivers write one. */
const REFERENCE_FIELDS = ['$ref', '$id', '$db'];

/**
 * Compiles one of MongoDB's aggregation expressions. A fault in its form is thrown now, and one that depends on a
 * document when it runs. Its results may share parts with the document and the variables, but never with `expression`.
 */
export function compileExpression<Row>(
  expression: unknown,
  input: Input<Row>,
  variables: Variables = new Map(),
): Evaluate<Row> {
  return new Scope({ input: input as Input<unknown>, depth: 0 }, variables).compile(expression);
}

/** What all the scopes of one expression share. */
interface Compilation {
  readonly input: Input<unknown>;
  depth: number;
}

class Scope implements Compiler {
  readonly collation: Collation;
  readonly #compilation: Compilation;
  readonly #variables: Variables;

  constructor(compilation: Compilation, variables: Variables) {
    this.collation = collationOf(variables);
    this.#compilation = compilation;
    this.#variables = variables;
  }

  withVariables(variables: Variables): Compiler {
    return new Scope(this.#compilation, new Map([...this.#variables, ...variables]));
  }

  compile(expression: unknown): Evaluate {
    if (typeof expression === 'string' && expression.startsWith('$')) return this.#reference(expression);
    if (!Array.isArray(expression) && !isPlainObject(expression)) return constant(expression);
    if (++this.#compilation.depth > MAX_NESTING) {
      throw new VarveError('LimitExceeded', `An expression is nested deeper than the limit of ${MAX_NESTING} levels.`);
    }
    const evaluate = Array.isArray(expression) ? this.#array(expression) : this.#operatorOrObject(expression);
    this.#compilation.depth--;
    return evaluate;
  }

  /** Compiles `$path`, `$$variable` or `$$variable.path`. */
  #reference(text: string): Evaluate {
    const { input } = this.#compilation;
    const [name, ...steps] = text.startsWith('$$') ? stepsOf(text, 2) : ['CURRENT', ...stepsOf(text, 1)];
    const variable = this.#variables.get(name);
    if (variable !== undefined) {
      variable.isRead = true;
      return () => follow(variable.value, steps, 0);
    }
    if (name === 'ROOT' || name === 'CURRENT') return steps.length === 0 ? input.whole() : this.#field(steps);
    if (name === 'REMOVE') return () => undefined;
    throw invalidQuery(`The variable $$${name} is not defined.`);
  }

  #field(steps: Steps): Evaluate {
    const { input } = this.#compilation;
    if (input.path) return input.path(steps);
    const top = input.field(steps[0]);
    return steps.length === 1 ? top : (row) => follow(top(row), steps, 1);
  }

  #array(expressions: unknown[]): Evaluate {
    const elements = Array.from(expressions, (element) => this.compile(element));
    return (row) => elements.map((element) => element(row) ?? null);
  }

  #operatorOrObject(expression: Record<string, unknown>): Evaluate {
    const names = Object.keys(expression);
    const name = names.find((key) => key.startsWith('$'));
    if (name === undefined) return this.#object(expression);
    if (names.length > 1) throw invalidQuery(`${name} must be alone in its object, which has ${inspect(names)}.`);
    if (isLiteral(name)) return constant(expression[name]);
    if (!Object.hasOwn(OPERATORS, name)) throw invalidQuery(`${name} is not a known operator of expressions.`);
    return OPERATORS[name](expression[name], this, name);
  }

  #object(expression: Record<string, unknown>): Evaluate {
    const names = Object.keys(expression).map((path) => {
      const steps = parsePath(path);
      if (steps.length === 1) return checkFieldName('An expression', steps[0]);
      throw invalidQuery(`An object in an expression cannot have the dotted field '${path}'. Nest objects instead.`);
    });
    const values = Object.values(expression).map((value) => this.compile(value));
    return (row) => {
      const object: Fields = {};
      for (let i = 0; i < names.length; i++) {
        const value = values[i](row);
        if (value !== undefined) object[names[i]] = value;
      }
      return object;
    };
  }
}

function stepsOf(reference: string, dollarCount: number): string[] {
  return writtenSteps(reference.slice(dollarCount)).map((step) => {
    if (!step.startsWith('$') || REFERENCE_FIELDS.includes(step)) return nameOf(step);
    throw invalidQuery(`No step of the path '${reference}' can start with $. For such a field, use $getField.`);
  });
}

function constant(given: unknown): Evaluate {
  const value = copyOperand(given, '', CONSTANT_RULES);
  return typeof value === 'object' && value !== null ? () => copyOperand(value, '', CONSTANT_RULES) : () => value;
}
