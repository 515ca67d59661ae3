import type { ValueSlice } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { View } from '../catalog/view.js';
import type { DocumentId } from '../codec/id.js';
import { type Clauses, requestOf, shaperOf } from '../execute/clauses.js';
import { forEachRow } from '../execute/execution.js';
import { slotOf } from '../filter/predicate.js';
import { storedPredicate } from '../filter/stored-predicate.js';
import { type Order, type Position, comparePositions, sortValue } from '../plan/order.js';
import type { Fields } from '../value/value.js';
import { copyOf } from '../write/changes.js';
import { type StoredReader, fieldsReader } from './fields-reader.js';

/** One run of a live query, and what it takes to tell whether a later write could change it. */
export interface LiveResult {
  /** Those that are skipped too. A write to any of them may change the result. */
  readonly ids: readonly DocumentId[];
  /** Whether another document would be among them, were it stored so. */
  readonly admits: StoredReader<boolean>;
  /** When the first of them expires. */
  readonly expiresAtMs: number;
  /** New objects at each call, which the caller owns. */
  documents(): Fields[];
}

export function runLive(view: View, clauses: Clauses): LiveResult {
  const { collection } = view;
  const { filter, skip, limit } = clauses;
  const request = { ...requestOf(clauses), skip: 0, limit: skip + limit, names: undefined };
  const ids: DocumentId[] = [];
  const shown: ValueSlice[] = [];
  const expiry = collection?.expiry;
  let expiresAtMs = Infinity;
  forEachRow(view, request, (row) => {
    const id = row.id();
    if (ids.push(id) > skip) shown.push(copyOf(row.stored()));
    if (expiry !== undefined) expiresAtMs = Math.min(expiresAtMs, expiry.expiresAtMs(id, row.stored()));
  });
  if (collection === undefined || limit === 0)
    return { ids: [], admits: () => false, expiresAtMs, documents: () => [] };
  const matches = storedPredicate(collection.codec, filter);
  const fits = shown.length < limit ? () => true : comesBefore(collection, request.order, ids.at(-1)!, shown.at(-1)!);
  const { ofDocument } = shaperOf(clauses);
  return {
    ids,
    admits: (id, stored) => matches(id, stored) && fits(id, stored),
    expiresAtMs,
    documents: () => shown.map((stored, at) => ofDocument(collection.codec.decode(ids[skip + at], stored))),
  };
}

/** Without an order, the documents that fill the limit are as good as any others. */
function comesBefore(
  collection: OpenCollection,
  order: Order | undefined,
  lastId: DocumentId,
  lastStored: ValueSlice,
): StoredReader<boolean> {
  if (order === undefined) return () => false;
  const names: string[] = [];
  const slots = order.keys.map(({ steps }) => slotOf(names, steps[0]));
  const read = fieldsReader(collection, names);
  const positionOf: StoredReader<Position> = (id, stored) => {
    const tops = read(id, stored);
    return { id, values: order.keys.map((key, at) => sortValue(tops[slots[at]], key)) };
  };
  const last = positionOf(lastId, lastStored);
  return (id, stored) => comparePositions(positionOf(id, stored), last, order) < 0;
}
