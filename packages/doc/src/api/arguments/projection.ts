import { inspect } from 'node:util';
import { isPlainObject } from '#kv';
import type { Clauses } from '../../execute/clauses.js';
import { type ProjectionContext, computedProjection } from '../../execute/computed-projection.js';
import { fieldTree } from '../../execute/projection.js';
import { findOverlap } from '../../update/overlap.js';
import { isEnvelopePath } from '../../value/envelope-paths.js';
import { invalidQuery } from '../../value/invalid-query.js';
import { parsePath } from '../../value/path.js';

type Choice = readonly [path: string, isKept: boolean];

/** Reads the option `projection` by MongoDB's rules: it keeps fields or drops them, and only `_id` may differ. */
export function parseProjection(
  projection: unknown,
  context: ProjectionContext = {},
): Pick<Clauses, 'included' | 'excluded' | 'computed'> {
  if (isPlainObject(projection) && !hasOnlyFlags(projection)) {
    return { included: undefined, excluded: [], computed: computedProjection(projection, context) };
  }
  const choices = choicesOf(projection);
  const kept = choices.filter(([, isKept]) => isKept).map(([path]) => path);
  const dropped = choices.filter(([, isKept]) => !isKept).map(([path]) => path);
  const keptField = kept.find((path) => path !== '_id');
  const droppedField = dropped.find((path) => path !== '_id');
  if (keptField !== undefined && droppedField !== undefined) {
    throw invalidQuery(`A projection cannot both keep '${keptField}' and drop '${droppedField}'. Do one or the other.`);
  }
  if (kept.length === 0 || droppedField !== undefined)
    return { included: undefined, excluded: dropped, computed: undefined };
  return { included: fieldTree(dropped.includes('_id') ? kept : ['_id', ...kept]), excluded: [], computed: undefined };
}

function choicesOf(projection: unknown): Choice[] {
  if (projection === undefined || projection === null) return [];
  if (Array.isArray(projection)) return ['_id', ...projection].map((path) => [checkPath(path), true]);
  if (isPlainObject(projection)) return checkDisjoint(flatten(projection, ''));
  throw invalidQuery(`projection takes an object such as { name: 1 }, not ${inspect(projection)}.`);
}

function checkDisjoint(choices: Choice[]): Choice[] {
  const hasNesting = choices.some(([path]) => path.includes('.'));
  const overlap = hasNesting ? findOverlap(choices.map(([path]) => parsePath(path))) : undefined;
  if (overlap === undefined) return choices;
  throw invalidQuery(`A projection cannot hold both ${overlap}, whose paths collide.`);
}

function hasOnlyFlags(fields: Record<string, unknown>, isNested = false): boolean {
  return Object.entries(fields).every(([path, flag]) => {
    if ((isNested && path.startsWith('$')) || path.endsWith('.$')) return false;
    if (isPlainObject(flag)) return Object.keys(flag).length > 0 && hasOnlyFlags(flag, true);
    return typeof flag === 'boolean' || Number.isFinite(flag);
  });
}

function flatten(fields: Record<string, unknown>, prefix: string): Choice[] {
  return Object.entries(fields).flatMap(([name, flag]): Choice[] => {
    const path = checkPath(prefix + name);
    return isPlainObject(flag) ? flatten(flag, `${path}.`) : [[path, Boolean(flag)]];
  });
}

function checkPath(path: string): string {
  if (isEnvelopePath(path)) {
    throw invalidQuery(`A projection cannot hold ${path}, which is no field of a document. Use query().envelopes().`);
  }
  if (!parsePath(path).includes('$')) return path;
  throw invalidQuery(`In a projection, $ can only end the path of a field that is kept with 1, unlike in '${path}'.`);
}
