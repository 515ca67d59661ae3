// The accumulators of `$group` and `$bucket`, as they are written.
import { ACCUMULATORS, type Accumulator, type Hold } from '../../expression/accumulators.js';
import { asInteger, needs } from '../../expression/checks.js';
import { collationOf } from '../../expression/collation.js';
import { compileExpression } from '../../expression/compile.js';
import type { Collation, Operand, Variables } from '../../expression/expression.js';
import { namedOperands } from '../../expression/forms.js';
import { DOCUMENT_INPUT } from '../../expression/input.js';
import { targetSteps } from '../../expression/reshape/outline.js';
import type { FieldValues } from '../../filter/predicate.js';
import { compareByKeys, sortValue } from '../../plan/order.js';
import { invalidQuery } from '../../value/invalid-query.js';
import { isFields } from '../../value/path.js';
import { type Value, isPlainObject } from '../../value/value.js';
import { Best, Latest } from '../ranked-accumulators.js';
import type { Output, Reading } from './groups.js';
import { sortKeysOf } from './sort.js';

type Parser = (operator: string, operand: unknown, variables: Variables) => Omit<Output, 'name'>;

/** Unless case is ignored, since they then keep the spelling that came first. */
const ORDER_FREE = ['$min', '$max', '$addToSet', '$setUnion'];

/** These refuse values of other types than their own. */
const PARTICULAR = ['$concatArrays', '$setUnion', '$mergeObjects'];
const KINDS: Readonly<Record<string, Output['kind']>> = {
  $sum: 'sum',
  $avg: 'sum',
  $min: 'extreme',
  $max: 'extreme',
  $addToSet: 'set',
};

export function outputName(owner: string, name: unknown): string {
  const steps = targetSteps(owner, name);
  if (steps.length === 1) return steps[0];
  throw needs(owner, 'a field name without dots', name);
}

export function readingOf(expression: unknown, variables: Variables): Reading {
  return (input) => compileExpression(expression, input, variables);
}

export function outputsOf(owner: string, fields: Record<string, unknown>, variables: Variables): Output[] {
  return Object.entries(fields).map(([name, written]) => {
    const entries = isPlainObject(written) ? Object.entries(written) : [];
    if (entries.length !== 1) throw needs(owner, `one accumulator for '${name}', such as { $sum: 1 }`, written);
    const [[operator, operand]] = entries;
    if (!Object.hasOwn(PARSERS, operator)) {
      throw invalidQuery(`${operator} is not a known accumulator. Use ${Object.keys(PARSERS).join(', ')}.`);
    }
    return { name: outputName(owner, name), ...PARSERS[operator](operator, operand, variables) };
  });
}

const plain: Parser = (operator, operand, variables) => {
  if (Array.isArray(operand)) throw needs(`The accumulator ${operator}`, 'one expression', operand);
  const collation = collationOf(variables);
  const isCount = operator === '$sum' && typeof operand === 'number';
  return {
    reading: readingOf(operand, variables),
    create: (hold) => ACCUMULATORS[operator](hold, collation),
    isOrderFree: isCount || (ORDER_FREE.includes(operator) && !collation.ignoresCase),
    kind: isCount && operand === 1 ? 'count' : KINDS[operator],
    neverThrows: typeof operand !== 'object' && !PARTICULAR.includes(operator),
  };
};

const counting: Parser = (operator, operand, variables) => {
  if (isPlainObject(operand) && Object.keys(operand).length === 0) return plain('$sum', 1, variables);
  throw needs(`The accumulator ${operator}`, 'an empty object', operand);
};

/** `n` may depend on the group: it reads the fields of the key. */
function countOf(operator: string, n: unknown, variables: Variables): (key: Value) => number {
  const evaluate = compileExpression(n, DOCUMENT_INPUT, variables);
  const count = (key: Value): number => asInteger(`The n of ${operator}`, evaluate(isFields(key) ? key : {}), 1);
  if (typeof n === 'number') count(null);
  return count;
}

/** `ofNull` is what null and a missing field count as. Undefined leaves them out. */
function few(ofNull: Operand, create: (count: number, hold: Hold, collation: Collation) => Accumulator): Parser {
  return (operator, operand, variables) => {
    const parts = namedOperands(operand, operator, { required: ['input', 'n'] });
    const count = countOf(operator, parts.n, variables);
    const reading: Reading = (input) => {
      const evaluate = compileExpression(parts.input, input, variables);
      return (row) => evaluate(row) ?? ofNull;
    };
    const collation = collationOf(variables);
    const isOrderFree = ofNull === undefined && !collation.ignoresCase;
    return { reading, create: (hold, key) => create(count(key), hold, collation), isOrderFree };
  };
}

/** Ranks lists of a document's sort values, each followed by its output. */
const ranking: Parser = (operator, operand, variables) => {
  const isMany = operator.endsWith('N');
  const sign = operator.startsWith('$top') ? 1 : -1;
  const parts = namedOperands(operand, operator, { required: ['sortBy', 'output', ...(isMany ? ['n'] : [])] });
  const keys = sortKeysOf(operator, parts.sortBy, variables);
  const count = countOf(operator, isMany ? parts.n : 1, variables);
  const order = (a: Value, b: Value): number => sign * compareByKeys(a as FieldValues, b as FieldValues, keys);
  const reading: Reading = (input) => {
    const tops = keys.map(({ steps }) => input.field(steps[0]));
    const output = compileExpression(parts.output, input, variables);
    return (row) => [...keys.map((key, i) => sortValue(tops[i](row), key)), output(row) ?? null] as Value[];
  };
  const create = (hold: Hold, key: Value): Accumulator => {
    const best = new Best(count(key), order, hold);
    const result = (): Value => {
      const values = best.result().map((ranked) => (ranked as Value[])[keys.length]);
      if (!isMany) return values[0];
      return sign === 1 ? values : values.reverse();
    };
    return { add: (ranked) => best.add(ranked), result };
  };
  return { reading, create, isOrderFree: false };
};

const PARSERS: Readonly<Record<string, Parser>> = {
  ...Object.fromEntries(Object.keys(ACCUMULATORS).map((operator) => [operator, plain])),
  $count: counting,
  $firstN: few(null, (count, hold) => new Best(count, () => 0, hold)),
  $lastN: few(null, (count, hold) => new Latest(count, hold)),
  $minN: few(undefined, (count, hold, { compare }) => new Best(count, compare, hold)),
  $maxN: few(undefined, (count, hold, { compare }) => new Best(count, (a, b) => compare(b, a), hold)),
  $top: ranking,
  $topN: ranking,
  $bottom: ranking,
  $bottomN: ranking,
};
