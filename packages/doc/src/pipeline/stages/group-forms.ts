// `$group`, and the stages that are short for one.
import { countMatches } from '../../execute/reads.js';
import { compare, invalidExpression, needs } from '../../expression/checks.js';
import { compileExpression } from '../../expression/compile.js';
import type { Operand, Variables } from '../../expression/expression.js';
import { namedOperands } from '../../expression/forms.js';
import { RecordingInput } from '../../expression/input.js';
import { sortKey } from '../../plan/order.js';
import { rankOf } from '../../value/tags.js';
import { type Value, isPlainObject } from '../../value/value.js';
import type { Context, Stage } from '../stage.js';
import { type Reading, groupStage } from './group.js';
import { outputName, outputsOf, readingOf } from './outputs.js';
import { sortStage } from './sort.js';

const COUNT = { count: { $sum: 1 } };

export function group(operand: unknown, { variables }: Context): Stage {
  if (!isPlainObject(operand) || operand._id === undefined) {
    throw needs('$group', 'an object with an _id, which is null for one group of all', operand);
  }
  const { _id, ...fields } = operand;
  return groupStage('$group', readingOf(_id, variables), outputsOf('$group', fields, variables));
}

export function sortByCount(operand: unknown, context: Context): Stage[] {
  const word = isPlainObject(operand) ? Object.keys(operand)[0] : operand;
  if (typeof word !== 'string' || !word.startsWith('$')) {
    throw needs('$sortByCount', "a path such as '$city', or an operator", operand);
  }
  return [group({ _id: operand, ...COUNT }, context), sortStage([sortKey('count', 'desc')], 'stable')];
}

/** As a group does, it gives nothing for no documents. */
export function count(operand: unknown): Stage {
  const name = outputName('$count', operand);
  if (name === '_id') throw needs('$count', 'another name', name);
  return {
    name: '$count',
    isOrderFree: true,
    sharesNothing: true,
    needs: () => [],
    *open(input) {
      let total = 0;
      for (const document of input) {
        if (document === undefined) yield;
        else total++;
      }
      if (total > 0) yield { [name]: total };
    },
    *openOnRows(view, request, { meter }) {
      const total = yield* countMatches(view, request, meter);
      if (total > 0) yield { [name]: total };
    },
  };
}

/** Each bucket is named after its lower boundary, which it includes. */
export function bucket(operand: unknown, { variables }: Context): Stage {
  const parts = namedOperands(operand, '$bucket', {
    required: ['groupBy', 'boundaries'],
    optional: ['default', 'output'],
  });
  const { groupBy, output = COUNT } = parts;
  if (!isPlainObject(groupBy) && !(typeof groupBy === 'string' && groupBy.startsWith('$'))) {
    throw needs('$bucket', "a path such as '$age', or an operator, for groupBy", groupBy);
  }
  if (!isPlainObject(output) || '_id' in output)
    throw needs('$bucket', 'an output of accumulators, without _id', output);
  const boundaries = boundariesOf(constantOf(parts.boundaries, variables));
  const otherwise = parts.default === undefined ? undefined : constantOf(parts.default, variables);
  if (otherwise !== undefined && bucketOf(otherwise, boundaries) !== undefined) {
    throw needs('$bucket', 'a default that lies outside its boundaries', otherwise);
  }
  const key: Reading = (input) => {
    const evaluate = compileExpression(groupBy, input, variables);
    return (row) => {
      const value = evaluate(row);
      const found = bucketOf(value, boundaries);
      if (found !== undefined || otherwise !== undefined) return found ?? otherwise;
      throw needs('$bucket', 'a default, or values within its boundaries', value);
    };
  };
  return groupStage('$bucket', key, outputsOf('$bucket', output, variables));
}

function constantOf(expression: unknown, variables: Variables): Operand {
  const input = new RecordingInput();
  const evaluate = compileExpression(expression, input, variables);
  if (input.names?.length === 0) return evaluate({});
  throw invalidExpression('The boundaries and the default of $bucket must be constants.');
}

function boundariesOf(given: Operand): Value[] {
  const rises = (value: Value, i: number, all: Value[]): boolean =>
    i === 0 || (rankOf(value) === rankOf(all[0]) && compare(all[i - 1], value) < 0);
  if (Array.isArray(given) && given.length >= 2 && given.every(rises)) return given;
  throw needs('$bucket', 'two or more rising boundaries of one type', given);
}

function bucketOf(value: Operand, boundaries: readonly Value[]): Operand {
  let low = 0;
  let high = boundaries.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (compare(boundaries[middle], value) <= 0) low = middle + 1;
    else high = middle;
  }
  return low === 0 || low === boundaries.length ? undefined : boundaries[low - 1];
}
