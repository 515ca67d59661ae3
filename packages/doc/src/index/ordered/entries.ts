import { VarveError } from '#kv';
import type { OrderedIndex } from './ordered-index.js';
import { type DocumentId, appendId } from '../../codec/id.js';
import type { Fields, Value } from '../../value/value.js';
import { fieldOf, isFields, positionIn } from '../../value/path.js';
import { KeyWriter } from '../../value/key-writer.js';

export interface IndexEntry {
  readonly key: Buffer;
  /**
   * A claim is the entry of a unique value. Its key leaves out the id, so that two claims to one value meet at one
   * key, and its stored value is the id. Any other entry's stored value is empty.
   */
  readonly isClaim: boolean;
  readonly values: Value[];
}

export interface IndexEntries {
  /** No two have the same key. */
  entries: IndexEntry[];
  /** Bit i is set if the entries do not mirror field i: it met an array, or a value so long that it was truncated. */
  multikeyFields: number;
}

const writer = new KeyWriter();

/** What an index holds for one document. */
export function indexEntries(index: OrderedIndex, id: DocumentId, document: Fields): IndexEntries {
  const { paths } = index;
  const result: IndexEntries = { entries: [], multikeyFields: 0 };
  const values = paths.map((path) => fieldOf(document, path[0]) ?? null);
  const depths = paths.map(() => 1);
  expand({ index, id, result }, values, depths);
  if (result.entries.length > 1) {
    result.entries = [...new Map(result.entries.map((entry) => [entry.key.toString('latin1'), entry])).values()];
  }
  return result;
}

/**
 * The common case of `indexEntries`, without allocating: if each field holds a string, number or boolean that needs no
 * truncating, the key of the one entry, borrowed until the next call. In a unique index it is a claim.
 */
export function plainKey(index: OrderedIndex, id: DocumentId, document: Fields): KeyWriter | undefined {
  writer.reset().raw(index.prefix);
  for (const path of index.paths) {
    const value = plainValue(document, path);
    if (value === undefined || !writer.component(value)) return undefined;
  }
  return index.unique ? writer : appendId(writer, id);
}

/** The string, number or boolean that a path reaches through objects alone. */
export function plainValue(document: Fields, path: readonly string[]): Value | undefined {
  let value = Object.hasOwn(document, path[0]) ? document[path[0]] : undefined;
  for (let depth = 1; depth < path.length; depth++) value = fieldOf(value, path[depth]);
  return typeof value === 'object' ? undefined : value;
}

interface Expansion {
  readonly index: OrderedIndex;
  readonly id: DocumentId;
  readonly result: IndexEntries;
}

/**
 * Follows each path from `values[i]`, which lies `depths[i]` steps in, and forks at an array. A depth past the end of
 * the path marks an element of the final array, which is indexed whole.
 */
function expand(expansion: Expansion, values: Value[], depths: number[]): void {
  const { result } = expansion;
  const { paths } = expansion.index;
  let forking = 0;
  let first = -1;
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
    else if (value !== values[first]) throw parallelArrays(expansion.index, first, i);
    forking |= 1 << i;
  }
  if (first < 0) {
    addEntry(expansion, values);
    return;
  }
  result.multikeyFields |= forking;
  const array = values[first] as Value[];
  for (const element of array.length > 0 ? array : [null]) {
    const nextValues = values.slice();
    const nextDepths = depths.slice();
    for (let i = first; i < paths.length; i++) {
      if ((forking & (1 << i)) === 0) continue;
      const isFinal = depths[i] === paths[i].length;
      nextValues[i] = isFinal || isFields(element) ? element : null;
      if (isFinal) nextDepths[i]++;
    }
    expand(expansion, nextValues, nextDepths);
  }
}

function addEntry({ index, id, result }: Expansion, values: Value[]): void {
  writer.reset().raw(index.prefix);
  for (let i = 0; i < values.length; i++) {
    if (!writer.component(values[i])) result.multikeyFields |= 1 << i;
  }
  const isClaim = index.unique && !values.includes(null);
  if (!isClaim) appendId(writer, id);
  result.entries.push({ key: writer.toBuffer(), isClaim, values });
}

function parallelArrays({ name, fields }: OrderedIndex, first: number, second: number): VarveError {
  const field = fields[second];
  const reason = `'${fields[first]}' is an array too, and the index '${name}' can hold only one array of a document`;
  return new VarveError('InvalidFieldValue', `The field '${field}' is invalid: ${reason}. Index them separately.`, {
    field,
    reason,
  });
}
