import { inspect, types } from 'node:util';
import { isPlainObject } from '#kv';
import { type SortKey, sortKey } from '../../plan/order.js';
import type { SortDirection } from '../../types/index.js';
import { invalidQuery } from '../../value/invalid-query.js';

const DIRECTIONS = new Map<string, SortDirection>([
  ['1', 'asc'],
  ['asc', 'asc'],
  ['ascending', 'asc'],
  ['-1', 'desc'],
  ['desc', 'desc'],
  ['descending', 'desc'],
]);

/** Reads the option `sort`, in any spelling that MongoDB's driver takes. */
export function parseSort(sort: unknown): SortKey[] {
  if (sort === undefined || sort === null) return [];
  return pairsOf(sort).map(([path, given]) => {
    if (path === '$natural') throw invalidQuery('Documents have no $natural order. Sort by _id.');
    return parseSortKey(path as string, given);
  });
}

export function parseSortKey(path: string, given: unknown): SortKey {
  const direction = directionOf(given);
  if (direction !== undefined) return sortKey(path, direction);
  throw invalidQuery(`The sort direction of ${inspect(path)} must be 1, -1, 'asc' or 'desc', not ${inspect(given)}.`);
}

function pairsOf(sort: unknown): (readonly unknown[])[] {
  if (isPlainObject(sort)) return Object.entries(sort);
  // Mongoose's '-age name' would be read as the name of one field.
  if (typeof sort === 'string' && !/^-|\s/.test(sort)) return [[sort, 1]];
  if (types.isMap(sort)) return [...sort];
  if (!Array.isArray(sort)) throw invalidQuery(`sort takes an object such as { age: -1 }, not ${inspect(sort)}.`);
  if (sort.length === 2 && directionOf(sort[1]) !== undefined) return [sort];
  return Array.from(sort, (key: unknown) => (Array.isArray(key) && key.length === 2 ? key : [key, 1]));
}

function directionOf(given: unknown): SortDirection | undefined {
  if (typeof given !== 'string' && typeof given !== 'number') return undefined;
  return DIRECTIONS.get(String(given).toLowerCase());
}
