import { inspect } from 'node:util';
import { isPlainObject } from '#kv';
import type { Clauses } from '../../execute/clauses.js';
import { fieldTree } from '../../execute/projection.js';
import { invalidQuery } from '../../filter/tree.js';
import { parsePath } from '../../value/path.js';

type Choice = readonly [path: string, isKept: boolean];

/** Reads the option `projection` by MongoDB's rules: it keeps fields or drops them, and only `_id` may differ. */
export function parseProjection(projection: unknown): Pick<Clauses, 'included' | 'excluded'> {
  const choices = choicesOf(projection);
  const kept = choices.filter(([, isKept]) => isKept).map(([path]) => path);
  const dropped = choices.filter(([, isKept]) => !isKept).map(([path]) => path);
  const keptField = kept.find((path) => path !== '_id');
  const droppedField = dropped.find((path) => path !== '_id');
  if (keptField !== undefined && droppedField !== undefined) {
    throw invalidQuery(`A projection cannot both keep '${keptField}' and drop '${droppedField}'. Do one or the other.`);
  }
  if (kept.length === 0 || droppedField !== undefined) return { included: undefined, excluded: dropped };
  return { included: fieldTree(dropped.includes('_id') ? kept : ['_id', ...kept]), excluded: [] };
}

function choicesOf(projection: unknown): Choice[] {
  if (projection === undefined || projection === null) return [];
  if (Array.isArray(projection)) return ['_id', ...projection].map((path) => [checkPath(path), true]);
  if (isPlainObject(projection)) return flatten(projection, '');
  throw invalidQuery(`projection takes an object such as { name: 1 }, not ${inspect(projection)}.`);
}

function flatten(fields: Record<string, unknown>, prefix: string): Choice[] {
  return Object.entries(fields).flatMap(([name, flag]): Choice[] => {
    const path = checkPath(prefix + name);
    if (typeof flag === 'boolean' || Number.isFinite(flag)) return [[path, Boolean(flag)]];
    const names = isPlainObject(flag) ? Object.keys(flag) : [];
    const isNested = names.length > 0 && !names.some((inner) => inner.startsWith('$'));
    if (isNested) return flatten(flag as Record<string, unknown>, `${path}.`);
    throw invalidQuery(`A projection takes 1 or 0 for '${path}'. It does not support ${inspect(flag)}.`);
  });
}

function checkPath(path: string): string {
  if (!parsePath(path).includes('$')) return path;
  throw invalidQuery(`A projection does not support the positional operator in '${path}'.`);
}
