// The commonest query needs no plan: one value of `_id`, or of a field that a unique index has to itself.
import type { Reader, ValueSlice } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { View } from '../catalog/view.js';
import { type DocumentId, hasIdType, readId } from '../codec/id.js';
import { valuesPredicate } from '../filter/predicate.js';
import { readyToRun } from '../filter/ready.js';
import { type Condition, type FilterNode, conjunctsOf, readsWholeDocument } from '../filter/tree.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { KeyWriter } from '../value/key-writer.js';
import type { StoredDocument } from '../value/value.js';
import { envelopeNamesIn } from './envelope-names.js';
import { fetchStored, readValues } from './rows.js';
import { selectFor } from './selection.js';

const writer = new KeyWriter();

/** A document whose bytes are borrowed until the next call into the engine. */
export interface PointMatch {
  readonly id: DocumentId;
  readonly stored: ValueSlice;
}

/** The match, if there is one. Undefined for any other filter, which is the planner's. */
export function pointRead(view: View, filter: FilterNode): StoredDocument[] | undefined {
  const match = pointMatch(view, filter);
  if (match === undefined) return undefined;
  return match === null ? [] : [view.collection!.codec.decode(match.id, match.stored)];
}

/** Null if nothing matches. Undefined unless the filter asks for one such value, whatever else it asks. */
export function pointMatch(view: View, filter: FilterNode): PointMatch | null | undefined {
  const { reader, collection, observer, nowMs } = view;
  if (collection === undefined || observer) return undefined;
  const conjuncts = conjunctsOf(filter);
  // The planner warns of the envelope's names.
  if (envelopeNamesIn({ filter, order: undefined, names: undefined }) || readsWholeDocument(filter)) return undefined;
  for (const conjunct of conjuncts) {
    const match = conjunct.kind === 'condition' ? holderOf(reader, collection, conjunct) : undefined;
    if (match === undefined) continue;
    if (match === null || collection.expiry?.hasExpired(match.id, match.stored, nowMs)) return null;
    return conjuncts.length === 1 || meets(collection, match, readyToRun(filter)) ? match : null;
  }
  return undefined;
}

function holderOf(reader: Reader, collection: OpenCollection, asked: Condition): PointMatch | null | undefined {
  const value = soleValueOf(asked);
  if (value === undefined) return undefined;
  if (asked.path === '_id') {
    const stored = hasIdType(value) ? collection.peek(reader, value) : undefined;
    return stored ? { id: value as DocumentId, stored } : null;
  }
  const index = collection.orderedIndexes.find((candidate) => hasClaimsOf(candidate, asked.path));
  if (index === undefined) return undefined;
  writer.reset().raw(index.prefix).component(value);
  const claim = reader.peek(writer.bytes, writer.length);
  if (claim === undefined) return null;
  const id = readId(claim.valueBytes, claim.valueStart, claim.valueEnd);
  return { id, stored: fetchStored(reader, collection, id) };
}

function meets(collection: OpenCollection, { id, stored }: PointMatch, filter: FilterNode): boolean {
  const names: string[] = [];
  const matches = valuesPredicate(filter, names);
  return matches(readValues({ id: () => id, stored: () => stored }, selectFor(collection, names, filter)));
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
