// The filter of a partial index, as its definition holds it. See docs/format-indexes.md.
import { types } from 'node:util';
import { VarveError } from '#kv';
import { parseFilter } from '../../filter/parse.js';
import { type Condition, type FilterNode, leavesOf } from '../../filter/tree.js';
import { BoundFilter } from '../../filter/where.js';

/** Text, or an object filter in which all that JSON would change, and every array, is a list that starts with its kind. */
export type StoredFilter = string | Record<string, unknown>;

/** Checks a filter in any of its forms. */
export function toStoredFilter(filter: unknown): StoredFilter {
  const node = parseFilter(filter);
  conditionsOf(node);
  return tagged(filter instanceof BoundFilter ? objectOf(node) : filter) as StoredFilter;
}

/** A new copy of the filter as it was declared. */
export function fromStoredFilter(stored: StoredFilter): string | Record<string, unknown> {
  return untagged(stored) as StoredFilter;
}

/** Refuses a filter whose answer may depend on more than the fields that it names. */
export function conditionsOf(node: FilterNode): Condition[] {
  const leaves = leavesOf(node);
  if (leaves.every((leaf) => leaf.kind === 'condition')) return leaves;
  throw new VarveError('InvalidArgument', "An index's filter cannot hold $expr. Compare fields with values.");
}

/** For the tests that a text filter can hold. */
function objectOf(node: FilterNode): object {
  if (node.kind === 'not') return { $nor: [objectOf(node.child)] };
  if ('children' in node) return node.children.length > 0 ? { [`$${node.kind}`]: node.children.map(objectOf) } : {};
  const { path, test } = node as Condition;
  if (test.operator === '$in') {
    // Unlike `$in`, `$eq` takes an object whose names start with `$`.
    const equalities = test.values.map((value) => ({ [path]: { $eq: value } }));
    return equalities.length > 1 ? { $or: equalities } : (equalities[0] ?? { [path]: { $in: [] } });
  }
  return { [path]: { [test.operator]: 'value' in test ? test.value : true } };
}

function tagged(value: unknown): unknown {
  if (typeof value === 'number' && !Number.isFinite(value)) return ['number', String(value)];
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return ['array', ...value.map(tagged)];
  if (types.isDate(value)) return ['date', value.getTime()];
  if (types.isRegExp(value)) return ['pattern', value.source, value.flags];
  if (types.isUint8Array(value)) return ['bytes', Buffer.from(value).toString('base64')];
  return mapFields(value, tagged);
}

function untagged(json: unknown): unknown {
  if (typeof json !== 'object' || json === null) return json;
  if (!Array.isArray(json)) return mapFields(json, untagged);
  const [kind, ...parts] = json;
  if (kind === 'array') return parts.map(untagged);
  if (kind === 'number') return Number(parts[0]);
  if (kind === 'date') return new Date(parts[0]);
  if (kind === 'pattern') return new RegExp(parts[0], parts[1]);
  if (kind === 'bytes') return Buffer.from(parts[0], 'base64');
  throw new VarveError('UnsupportedFormat', `An index's filter holds a ${kind}. Upgrade varvedb.`);
}

function mapFields(object: object, change: (value: unknown) => unknown): object {
  return Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value)]));
}
