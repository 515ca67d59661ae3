import { inspect } from 'node:util';
import { isPlainObject } from '#kv';
import type { Hint } from '../../plan/request.js';
import { invalidQuery } from '../../value/invalid-query.js';

/** Reads an index's name, or its fields as MongoDB writes them. An index is read in either direction. */
export function parseHint(hint: unknown): Hint {
  if (typeof hint === 'string') return hint;
  const pairs = isPlainObject(hint) ? Object.entries(hint) : [];
  if (pairs.length === 0 || pairs.some(([, direction]) => direction !== 1 && direction !== -1)) {
    throw invalidQuery(`hint takes an index's name, or its fields as in { age: 1 }, not ${inspect(hint)}.`);
  }
  return pairs.map(([path]) => (path === '$natural' ? '_id' : path));
}
