// A tuple is the values of one index entry: one for each field of the index.
import { VarveError } from '#kv';
import { compareValues } from '../../value/compare.js';
import { identityOf } from '../../value/key-writer.js';
import { fieldOf, isFields, positionIn } from '../../value/path.js';
import type { Fields, Value } from '../../value/value.js';
import type { OrderedIndex } from './ordered-index.js';

export type Tuple = Value[];

export interface Tuples {
  /** In the order of the array that gave them, repeats included. */
  readonly tuples: Tuple[];
  /** Bit i is set if the path of field i met an array. */
  arrayFields: number;
}

/** Up to this many tuples are compared with others one by one, which spares encoding and hashing them all. */
const MAX_SCANNED_TUPLES = 8;

/** The one tuple of a document, or undefined if a path meets an array. A missing field counts as null. */
export function plainTuple({ keyPaths: paths }: OrderedIndex, document: Fields): Tuple | undefined {
  // oxlint-disable-next-line unicorn/no-new-array -- pushing would reserve room for 17 values
  const tuple = new Array<Value>(paths.length);
  for (let i = 0; i < paths.length; i++) {
    const path = paths[i];
    let value = Object.hasOwn(document, path[0]) ? document[path[0]] : undefined;
    for (let depth = 1; depth < path.length && !Array.isArray(value); depth++) value = fieldOf(value, path[depth]);
    if (Array.isArray(value)) return undefined;
    tuple[i] = value ?? null;
  }
  return tuple;
}

/** Throws `InvalidFieldValue` if the paths meet two different arrays. */
export function tuplesOf(index: OrderedIndex, document: Fields): Tuples {
  const { keyPaths: paths } = index;
  const result: Tuples = { tuples: [], arrayFields: 0 };
  const values = paths.map((path) => fieldOf(document, path[0]) ?? null);
  const depths = paths.map(() => 1);
  expand(index, values, depths, result);
  return result;
}

export function isSameTuple(a: Tuple, b: Tuple): boolean {
  for (let i = 0; i < a.length; i++) {
    if (a[i] !== b[i] && (typeof a[i] !== 'object' || compareValues(a[i], b[i]) !== 0)) return false;
  }
  return true;
}

/** Each tuple that only one side has, once. Adding or removing a few elements costs about one comparison for each other. */
export function differenceOf(before: Tuple[], after: Tuple[]): { removed: Tuple[]; added: Tuple[] } {
  let [beforeEnd, afterEnd] = [before.length, after.length];
  while (beforeEnd > 0 && afterEnd > 0 && isSameTuple(before[beforeEnd - 1], after[afterEnd - 1])) {
    beforeEnd--;
    afterEnd--;
  }
  const unmatched: Tuple[] = [];
  let matchedCount = 0;
  for (let i = 0; i < beforeEnd; i++) {
    if (matchedCount < afterEnd && isSameTuple(before[i], after[matchedCount])) matchedCount++;
    else unmatched.push(before[i]);
  }
  return {
    removed: distinctTuples(unmatched, after),
    added: distinctTuples(after.slice(matchedCount, afterEnd), before),
  };
}

/** Leaves out repeats, and what `excluded` has. */
export function distinctTuples(tuples: Tuple[], excluded: Tuple[] = []): Tuple[] {
  if (tuples.length > MAX_SCANNED_TUPLES) {
    const seen = new Set(excluded.map(identityOf));
    return tuples.filter((tuple) => seen.size < seen.add(identityOf(tuple)).size);
  }
  const distinct: Tuple[] = [];
  for (const tuple of tuples) if (!includes(distinct, tuple) && !includes(excluded, tuple)) distinct.push(tuple);
  return distinct;
}

function includes(tuples: Tuple[], tuple: Tuple): boolean {
  for (const other of tuples) if (isSameTuple(other, tuple)) return true;
  return false;
}

/**
 * Follows each path from `values[i]`, which lies `depths[i]` steps in, and forks at an array. A depth past the end of
 * the path marks an element of the final array, which is indexed whole.
 */
function expand(index: OrderedIndex, values: Value[], depths: number[], result: Tuples): void {
  const { keyPaths: paths } = index;
  let forking = 0;
  let first = -1;
  let isLastFork = true;
  for (let i = 0; i < paths.length; i++) {
    const path = paths[i];
    let value = values[i];
    for (; depths[i] < path.length; depths[i]++) {
      const step = path[depths[i]];
      if (Array.isArray(value) && positionIn(value, step) < 0) break;
      value = Array.isArray(value) ? value[Number(step)] : (fieldOf(value, step) ?? null);
    }
    values[i] = value;
    if (!Array.isArray(value) || depths[i] > path.length) continue;
    if (first < 0) first = i;
    else if (value !== values[first]) throw parallelArrays(index, first, i);
    forking |= 1 << i;
    isLastFork &&= depths[i] === path.length;
  }
  if (first < 0) {
    result.tuples.push(values);
    return;
  }
  result.arrayFields |= forking;
  const array = values[first] as Value[];
  const nextDepths = depths.map((depth, i) => (forking & (1 << i) && depth === paths[i].length ? depth + 1 : depth));
  for (const element of array.length > 0 ? array : [null]) {
    const nextValues = values.slice();
    for (let i = first; i < paths.length; i++) {
      if (forking & (1 << i)) nextValues[i] = depths[i] === paths[i].length || isFields(element) ? element : null;
    }
    if (isLastFork) result.tuples.push(nextValues);
    else expand(index, nextValues, nextDepths.slice(), result);
  }
}

function parallelArrays({ name, fields }: OrderedIndex, first: number, second: number): VarveError {
  const field = fields[second];
  const reason = `'${fields[first]}' is an array too, and the index '${name}' can hold only one array of a document`;
  return new VarveError('InvalidFieldValue', `The field '${field}' is invalid: ${reason}. Index them separately.`, {
    field,
    reason,
  });
}
