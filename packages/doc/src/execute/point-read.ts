// The commonest query needs no plan: one value of `_id`, or of a field that a unique index has to itself.
import type { View } from '../catalog/view.js';
import { readId } from '../codec/id.js';
import type { Condition, FilterNode } from '../filter/tree.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { KeyWriter } from '../value/key-writer.js';
import type { StoredDocument } from '../value/value.js';
import { fetchStored } from './rows.js';

const writer = new KeyWriter();

/** The match, if there is one. Undefined for any other filter, which is the planner's. */
export function pointRead({ reader, collection, observer }: View, filter: FilterNode): StoredDocument[] | undefined {
  if (collection === undefined || collection.expiry || observer || filter.kind !== 'condition') return undefined;
  const value = soleValueOf(filter);
  if (value === undefined) return undefined;
  if (filter.path === '_id') {
    const document = typeof value === 'string' ? collection.get(reader, value) : undefined;
    return document ? [document] : [];
  }
  const index = collection.orderedIndexes.find((candidate) => hasClaimsOf(candidate, filter.path));
  if (index === undefined) return undefined;
  writer.reset().raw(index.prefix).component(value);
  const claim = reader.peek(writer.bytes, writer.length);
  if (claim === undefined) return [];
  const id = readId(claim.valueBytes, claim.valueStart, claim.valueEnd);
  return [collection.codec.decode(id, fetchStored(reader, collection, id))];
}

function soleValueOf({ test }: Condition): string | number | undefined {
  const value = test.operator === '$in' && test.values.length === 1 && !test.ignoresCase ? test.values[0] : undefined;
  return typeof value === 'string' || typeof value === 'number' ? value : undefined;
}

/** Whether every value at the path is a key of the index, just as it is. */
function hasClaimsOf(index: OrderedIndex, path: string): boolean {
  const isPlain = index.filter === undefined && !index.ignoresCase && index.numericPaths.length === 0;
  return index.unique && isPlain && index.fields.length === 1 && index.fields[0] === path && index.signOf(0) > 0;
}
