import { copyOperand } from '../codec/operand.js';
import type { FilterNode, Test } from '../filter/tree.js';
import { invalidQuery } from '../value/invalid-query.js';
import type { Value } from '../value/value.js';

type Described = Record<string, unknown>;

const RULES = { dropsUndefined: false, refuse: invalidQuery };

/** A filter in MongoDB's notation that means the same. It shares nothing with `node`. */
export function describeFilter(node: FilterNode): Described {
  if (node.kind === 'condition') {
    const operators = describeTest(node.test);
    return node.steps.length === 0 ? operators : { [node.path]: operators };
  }
  if (node.kind === 'not') return { $not: describeFilter(node.child) };
  if (!('children' in node)) return { $expr: '...' };
  const parts = node.children.map(describeFilter);
  if (node.kind === 'or') return { $or: parts };
  const pairs = parts.flatMap((part) => Object.entries(part));
  const merged = Object.fromEntries(pairs);
  return Object.keys(merged).length === pairs.length ? merged : { $and: parts };
}

function describeTest(test: Test): Described {
  const { operator } = test;
  switch (operator) {
    case '$in':
      return test.values.length === 1 ? { $eq: copyOf(test.values[0]) } : { $in: test.values.map(copyOf) };
    case '$gt':
    case '$gte':
    case '$lt':
    case '$lte':
      return { [operator]: copyOf(test.value) };
    case '$regex':
      return { $regex: test.pattern.source, $options: test.pattern.flags };
    case '$exists':
      return { $exists: true };
    case '$size':
      return { $size: test.size };
    case '$type':
      return { $type: [...test.types] };
    case '$mod':
      return { $mod: [test.divisor, test.remainder] };
    case '$elemMatch':
      return { $elemMatch: describeFilter(test.filter) };
    default:
      return { [operator]: [...test.positions] };
  }
}

function copyOf(value: Value): Value {
  return copyOperand(value, '', RULES);
}
