import { inspect, types } from 'node:util';
import { messageOf } from '#kv';
import { kindOf } from '../codec/encoder.js';
import type { Variables } from '../expression/expression.js';
import { inJavaScript } from '../expression/pattern.js';
import { parseExpressionFilter } from './expressions/parse.js';
import { isPlainObject } from '../value/value.js';
import { bitsTest, modTest, typeTest } from './number-and-type-tests.js';
import { filterOperand } from './operand.js';
import { isEnvelopePath, parseQueryPath } from '../value/envelope-paths.js';
import { invalidQuery } from '../value/invalid-query.js';
import {
  EVERYTHING,
  type Field,
  type FilterNode,
  allOf,
  anyOf,
  checkNesting,
  condition,
  leavesOf,
  not,
} from './tree.js';

const LOGICAL_OPERATORS = ['$and', '$or', '$nor'];

/** Reads a filter in MongoDB's notation. */
export function parseObjectFilter(filter: unknown, level = 1, variables?: Variables): FilterNode {
  checkNesting(level);
  if (!isPlainObject(filter)) throw invalidQuery(`A filter must be a plain object, not ${kindOf(filter)}.`);
  const keys = Object.keys(filter);
  // An expression can throw, so it is tested last: on what the other conditions leave, whether or not an index met them.
  if (keys.includes('$expr')) keys.push(...keys.splice(keys.indexOf('$expr'), 1));
  return allOf(
    keys.map((key) =>
      key.startsWith('$') && !isEnvelopePath(key)
        ? parseLogical(key, filter[key], level, variables)
        : parseField({ path: key, steps: parseQueryPath(key) }, filter[key], level),
    ),
  );
}

/** Reads a filter on the fields of an array's element. */
export function parseElementFilter(owner: string, filter: unknown, level = 1): FilterNode {
  const node = parseObjectFilter(filter, level);
  if (leavesOf(node).every(({ kind }) => kind === 'condition')) return node;
  throw invalidQuery(`${owner} cannot hold $expr, which reads a whole document.`);
}

/** True for `{ $gt: 1 }`, and false for an object that stands for itself. */
export function hasOperators(given: unknown): given is Record<string, unknown> {
  return isPlainObject(given) && Object.keys(given).some((key) => key.startsWith('$'));
}

/** True if what `$elemMatch` or `$pull` was given names fields of an element, not the element itself. */
export function namesFields(given: Record<string, unknown>): boolean {
  return Object.keys(given).every((key) => !key.startsWith('$') || LOGICAL_OPERATORS.includes(key));
}

/** Reads what stands after a field's name: a value, a regular expression or operators. */
export function parseField(field: Field, given: unknown, level: number): FilterNode {
  if (!hasOperators(given)) return parseMembership(field, [given]);
  checkNesting(level);
  const operators = Object.keys(given).filter((key) => key !== '$options' || !Object.hasOwn(given, '$regex'));
  return allOf(operators.map((operator) => parseOperator(field, operator, given, level)));
}

function parseLogical(operator: string, filters: unknown, level: number, variables: Variables | undefined): FilterNode {
  if (operator === '$comment') return EVERYTHING;
  if (operator === '$expr') return parseExpressionFilter(filters, variables);
  if (operator === '$not') return not(parseObjectFilter(filters, level + 1, variables));
  if (!LOGICAL_OPERATORS.includes(operator)) {
    throw invalidQuery(`Unknown operator ${operator}. A filter holds field names, $and, $or, $nor, $not and $expr.`);
  }
  if (!Array.isArray(filters) || filters.length === 0) {
    throw invalidQuery(`${operator} takes an array of one or more filters.`);
  }
  const children = Array.from(filters, (filter) => parseObjectFilter(filter, level + 1, variables));
  if (operator === '$and') return allOf(children);
  return operator === '$or' ? anyOf(children) : not(anyOf(children));
}

function parseOperator(field: Field, operator: string, operands: Record<string, unknown>, level: number): FilterNode {
  const operand = operands[operator];
  const refuse = (expected: string): never => {
    throw invalidQuery(`${operator} on '${field.path}' takes ${expected}, not ${inspect(operand, { depth: 0 })}.`);
  };
  const list = (): unknown[] => (Array.isArray(operand) ? Array.from(operand) : refuse('an array'));
  const member = (item: unknown): unknown => (hasOperators(item) ? refuse('values without operators') : item);
  switch (operator) {
    case '$eq':
      return equality(field, operand);
    case '$ne':
      return not(equality(field, operand));
    case '$gt':
    case '$gte':
    case '$lt':
    case '$lte':
      return condition(field, { operator, value: filterOperand(operand, field.path) });
    case '$in':
      return parseMembership(field, list().map(member));
    case '$nin':
      return not(parseMembership(field, list().map(member)));
    case '$all': {
      const parts = list().map((item) =>
        types.isRegExp(item) || (hasOperators(item) && Object.hasOwn(item, '$elemMatch'))
          ? parseField(field, item, level + 1)
          : equality(field, member(item)),
      );
      return parts.length > 0 ? allOf(parts) : parseMembership(field, []);
    }
    case '$type':
      return condition(
        field,
        typeTest(operand) ?? refuse("a type's name or number, such as 'string', or a list of them"),
      );
    case '$mod':
      return condition(field, modTest(operand) ?? refuse('[divisor, remainder], with a divisor other than 0'));
    case '$bitsAllSet':
    case '$bitsAnySet':
    case '$bitsAllClear':
    case '$bitsAnyClear':
      return condition(
        field,
        bitsTest(operator, operand) ?? refuse('a mask, as a whole number or bytes, or a list of positions'),
      );
    case '$exists':
      if (operand === true || operand === 1) return condition(field, { operator });
      return operand === false || operand === 0 ? not(condition(field, { operator })) : refuse('true or false');
    case '$size':
      if (!Number.isInteger(operand) || (operand as number) < 0) refuse('a whole number, zero or more');
      return condition(field, { operator, size: operand as number });
    case '$regex':
      if (typeof operand !== 'string' && !types.isRegExp(operand)) refuse('a string or a RegExp');
      return patternMatch(field, operand as string | RegExp, operands.$options);
    case '$not':
      if (!hasOperators(operand) && !types.isRegExp(operand)) refuse('operators or a RegExp');
      return not(parseField(field, operand, level + 1));
    case '$elemMatch': {
      if (!isPlainObject(operand)) return refuse('an object');
      const ofObjects = namesFields(operand);
      const filter = ofObjects
        ? parseElementFilter('$elemMatch', operand, level + 1)
        : parseField({ path: field.path, steps: [] }, operand, level + 1);
      return condition(field, { operator, filter, ofObjects });
    }
    default:
      throw invalidQuery(
        `Unknown operator ${operator} on '${field.path}'. ` +
          'Use $eq, $ne, $gt, $gte, $lt, $lte, $in, $nin, $exists, $regex, $all, $size, $elemMatch, $type, $mod, ' +
          '$bitsAllSet, $bitsAnySet, $bitsAllClear, $bitsAnyClear or $not.',
      );
  }
}

export function equality(field: Field, given: unknown): FilterNode {
  return condition(field, { operator: '$in', values: [filterOperand(given, field.path)] });
}

function parseMembership(field: Field, members: unknown[]): FilterNode {
  const values = [];
  const alternatives = [];
  for (const member of members) {
    if (typeof member === 'object' && types.isRegExp(member)) alternatives.push(patternMatch(field, member));
    else values.push(filterOperand(member, field.path));
  }
  if (values.length > 0 || alternatives.length === 0) alternatives.push(condition(field, { operator: '$in', values }));
  return anyOf(alternatives);
}

function patternMatch(field: Field, given: string | RegExp, options?: unknown): FilterNode {
  const flags = options ?? (typeof given === 'string' ? '' : given.flags);
  if (typeof flags !== 'string')
    throw invalidQuery(`$options on '${field.path}' takes a string of flags, such as 'i'.`);
  // With g or y, a RegExp would carry its position from one document to the next.
  const written = { source: typeof given === 'string' ? given : given.source, flags: flags.replace(/[gy]/g, '') };
  // An ordinary pattern is spared the loading of expressions.
  const isOrdinary = !flags.includes('x') && !written.source.startsWith('(?');
  const read = isOrdinary ? written : inJavaScript(written.source, written.flags);
  try {
    return condition(field, { operator: '$regex', pattern: new RegExp(read.source, read.flags) });
  } catch (error) {
    throw invalidQuery(`$regex on '${field.path}' is invalid: ${messageOf(error)}.`);
  }
}
