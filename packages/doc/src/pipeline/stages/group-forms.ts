// `$group`, and the stages that are short for one.
import type { Job } from '../../execute/meter.js';
import { countMatches } from '../../execute/reads.js';
import { needs } from '../../expression/checks.js';
import { collationOf } from '../../expression/collation.js';
import { pathIn } from '../../expression/comparisons.js';
import { compileExpression } from '../../expression/compile.js';
import type { Collation, Operand, Variables } from '../../expression/expression.js';
import { namedOperands } from '../../expression/forms.js';
import { RecordingInput } from '../../expression/input.js';
import { sortKey } from '../../plan/order.js';
import { invalidQuery } from '../../value/invalid-query.js';
import { rankOf } from '../../value/tags.js';
import { type Value, isPlainObject } from '../../value/value.js';
import { copiesIn } from '../narrowing.js';
import { outlineOfGroup } from '../shortcuts/group-outline.js';
import { seeking } from '../shortcuts/seeking-group.js';
import type { Context, Flow, Stage } from '../stage.js';
import { groupStage } from './group.js';
import type { Reading } from './groups.js';
import { outputName, outputsOf, readingOf } from './outputs.js';
import { sortStage } from './sort.js';

const COUNT = { count: { $sum: 1 } };

export function group(operand: unknown, { variables }: Context): Stage {
  if (!isPlainObject(operand) || operand._id === undefined) {
    throw needs('$group', 'an object with an _id, which is null for one group of all', operand);
  }
  const { _id, ...fields } = operand;
  const key = readingOf(withLoneFieldKept(_id), variables);
  const outputs = outputsOf('$group', fields, variables);
  const source = pathIn(_id);
  const copies = source ? [{ target: ['_id'], source }] : copiesIn(_id, ['_id']);
  const stage = groupStage(
    { name: '$group', key, outputs, keySteps: source, isOneGroup: _id === null },
    collationOf(variables),
    copies,
  );
  return seeking(stage, outlineOfGroup(operand, variables));
}

/** In a key of one field, a missing value joins null, as it does in MongoDB. In a key of several it is left out. */
function withLoneFieldKept(key: unknown): unknown {
  const fields = isPlainObject(key) ? Object.entries(key) : [];
  if (fields.length !== 1 || fields[0][0].startsWith('$')) return key;
  const [[name, value]] = fields;
  return { [name]: { $ifNull: [value, null] } };
}

/** Whether it is a path or an operator, and so no constant or object of fields. */
function isComputed(expression: unknown): boolean {
  const word = isPlainObject(expression) ? Object.keys(expression)[0] : expression;
  return typeof word === 'string' && word.startsWith('$');
}

export function sortByCount(operand: unknown, context: Context): Stage[] {
  if (!isComputed(operand)) throw needs('$sortByCount', "a path such as '$city', or an operator", operand);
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
    open: (input) => countDocuments(name, input),
    openOnRows: (view, request, { meter }) => countOf(name, countMatches(view, request, meter)),
  };
}

/** Each bucket is named after its lower boundary, which it includes. */
export function bucket(operand: unknown, { variables }: Context): Stage {
  const parts = namedOperands(operand, '$bucket', {
    required: ['groupBy', 'boundaries'],
    optional: ['default', 'output'],
  });
  const { groupBy, output = COUNT } = parts;
  if (!isComputed(groupBy)) throw needs('$bucket', "a path such as '$age', or an operator, for groupBy", groupBy);
  if (!isPlainObject(output) || '_id' in output)
    throw needs('$bucket', 'an output of accumulators, without _id', output);
  const collation = collationOf(variables);
  const boundaries = boundariesOf(constantOf(parts.boundaries, variables), collation);
  const otherwise = parts.default === undefined ? undefined : constantOf(parts.default, variables);
  if (otherwise !== undefined && bucketOf(otherwise, boundaries, collation) !== undefined) {
    throw needs('$bucket', 'a default that lies outside its boundaries', otherwise);
  }
  const key: Reading = (input) => {
    const evaluate = compileExpression(groupBy, input, variables);
    return (row) => {
      const value = evaluate(row);
      const found = bucketOf(value, boundaries, collation);
      if (found !== undefined || otherwise !== undefined) return found ?? otherwise;
      throw needs('$bucket', 'a default, or values within its boundaries', value);
    };
  };
  return groupStage({ name: '$bucket', key, outputs: outputsOf('$bucket', output, variables) }, collation);
}

function constantOf(expression: unknown, variables: Variables): Operand {
  const input = new RecordingInput();
  const evaluate = compileExpression(expression, input, variables);
  if (input.names?.length === 0) return evaluate({});
  throw invalidQuery('The boundaries and the default of $bucket must be constants.');
}

function boundariesOf(given: Operand, { compare }: Collation): Value[] {
  const rises = (value: Value, i: number, all: Value[]): boolean =>
    i === 0 || (rankOf(value) === rankOf(all[0]) && compare(all[i - 1], value) < 0);
  if (Array.isArray(given) && given.length >= 2 && given.every(rises)) return given;
  throw needs('$bucket', 'two or more rising boundaries of one type', given);
}

function bucketOf(value: Operand, boundaries: readonly Value[], { compare }: Collation): Operand {
  let low = 0;
  let high = boundaries.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (compare(boundaries[middle], value) <= 0) low = middle + 1;
    else high = middle;
  }
  return low === 0 || low === boundaries.length ? undefined : boundaries[low - 1];
}

function* countDocuments(name: string, input: Flow): Flow {
  let total = 0;
  for (const document of input) {
    if (document === undefined) yield;
    else total++;
  }
  if (total > 0) yield { [name]: total };
}

function* countOf(name: string, counting: Job<number>): Flow {
  const total = yield* counting;
  if (total > 0) yield { [name]: total };
}
