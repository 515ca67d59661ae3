// The writes of a collection, each within a session that makes it all or nothing.

import { type ValueSlice, VarveError } from '#kv';
import { kindOf } from '../codec/encoder.js';
import type { Fields } from '../value/value.js';
import { type FilterNode, allOf, conjunctsOf } from '../filter/tree.js';
import type { Order } from '../plan/order.js';
import { matchingIds } from '../execute/reads.js';
import type { Session } from './session.js';
import { type CompiledUpdate, compileUpdate } from '../update/compile.js';
import { checkReplacement } from '../update/replacement.js';
import { upsertSeed } from '../update/seed.js';
import { type DocumentId, checkId, checkIdType } from '../codec/id.js';
import { checkDocument } from '../write/arguments.js';
import { type CollectionWriter, documentNotFound, idChanged } from '../write/collection-writer.js';

export interface UpsertResult {
  id: DocumentId;
  /** False if a document was updated. */
  inserted: boolean;
}

/** Which matches of its filter a write takes, and what it does if there are none. */
export interface Targets {
  readonly limit: number;
  readonly order: Order;
  readonly expectedVersion: number | undefined;
  readonly upsert: boolean;
  readonly arrayFilters?: unknown;
  /** Called for each match, before it is written. */
  readonly onMatch?: (id: DocumentId) => void;
}

export interface Outcome {
  readonly matchedIds: readonly DocumentId[];
  /** Of the document that was inserted for want of a match. */
  readonly upsertedId?: DocumentId;
}

export function insertMany(session: Session, name: string, documents: readonly unknown[]): DocumentId[] {
  if (!Array.isArray(documents)) {
    throw new VarveError('InvalidArgument', `insertMany takes an array of documents, not ${kindOf(documents)}.`);
  }
  if (documents.length === 0) return [];
  const writer = session.writer(name);
  const ids: DocumentId[] = [];
  for (const document of documents) ids.push(writer.insert(document));
  return ids;
}

/** For a write to one document, which a missing collection cannot have. */
export function writerFor(session: Session, name: string, id: DocumentId): CollectionWriter {
  checkIdType(id);
  const writer = session.existingWriter(name);
  if (writer === undefined) throw documentNotFound(name, id);
  return writer;
}

/** Changes a decoded copy in place, and stores it. */
export function modify(
  writer: CollectionWriter,
  id: DocumentId,
  change: (document: Fields, inserting: boolean) => void,
  expectedVersion?: number,
): ValueSlice {
  return writer.update(id, expectedVersion, (current) => {
    const document = writer.collection.codec.decode(id, current);
    change(document, false);
    if (document._id !== id) throw idChanged(id, document._id);
    return document;
  });
}

export function replace(
  writer: CollectionWriter,
  id: DocumentId,
  document: unknown,
  expectedVersion?: number,
): ValueSlice {
  return writer.update(id, expectedVersion, (current) => {
    checkReplacement(document, () => writer.collection.codec.decode(id, current));
    return document;
  });
}

export function updateMatches(
  session: Session,
  name: string,
  filter: FilterNode,
  update: unknown,
  targets: Targets,
): Outcome {
  const { expectedVersion, upsert, arrayFilters } = targets;
  const change = compileUpdate(update, { filter, arrayFilters });
  const matchedIds = forMatches(session, name, filter, targets, (writer, id) =>
    modify(writer, id, change, expectedVersion),
  );
  if (matchedIds.length > 0 || !upsert) return { matchedIds };
  checkExpectsNone(expectedVersion);
  return { matchedIds, upsertedId: insertFrom(session.writer(name), upsertSeed(filter), change) };
}

export function replaceMatch(
  session: Session,
  name: string,
  filter: FilterNode,
  replacement: unknown,
  targets: Targets,
): Outcome {
  const document = checkDocument(replacement);
  const { expectedVersion, upsert } = targets;
  const matchedIds = forMatches(session, name, filter, targets, (writer, id) =>
    replace(writer, id, document, expectedVersion),
  );
  if (matchedIds.length === 0) checkReplacement(document);
  if (matchedIds.length > 0 || !upsert) return { matchedIds };
  checkExpectsNone(expectedVersion);
  // As in MongoDB, the new document takes nothing from the filter but its `_id`.
  const { _id } = upsertSeed(allOf(conjunctsOf(filter).filter((node) => 'path' in node && node.path === '_id')));
  if (_id !== undefined && document._id !== undefined && document._id !== _id)
    throw idChanged(checkId(_id), document._id);
  return { matchedIds, upsertedId: session.writer(name).insert(_id === undefined ? document : { ...document, _id }) };
}

export function deleteMatches(session: Session, name: string, filter: FilterNode, targets: Targets): Outcome {
  const { expectedVersion } = targets;
  return { matchedIds: forMatches(session, name, filter, targets, (writer, id) => writer.delete(id, expectedVersion)) };
}

export function upsertById(
  session: Session,
  name: string,
  id: DocumentId,
  change: CompiledUpdate,
  expectedVersion: number | undefined,
): UpsertResult {
  checkId(id);
  const writer = session.writer(name);
  if (writer.has(id)) {
    modify(writer, id, change, expectedVersion);
    return { id, inserted: false };
  }
  checkExpectsNone(expectedVersion);
  return { id: insertFrom(writer, { _id: id }, change), inserted: true };
}

/** A caller who has read a version of a document must not bring it back after its deletion. */
function checkExpectsNone(expected: number | undefined): void {
  if (expected === undefined || expected === 0) return;
  const message = `There is no such document, though version ${expected} was expected. Read it again, then retry.`;
  throw new VarveError('VersionMismatch', message, { expected, actual: 0 });
}

function insertFrom(writer: CollectionWriter, seed: Fields, change: CompiledUpdate): DocumentId {
  const id = seed._id;
  change(seed, true);
  if (id !== undefined && seed._id !== id) throw idChanged(checkId(id), seed._id);
  return writer.insert(seed);
}

/** Finds all the matches before it writes, or a write could move a document to where the search has yet to look. */
function forMatches(
  session: Session,
  name: string,
  filter: FilterNode,
  { limit, order, onMatch }: Targets,
  write: (writer: CollectionWriter, id: DocumentId) => void,
): DocumentId[] {
  const ids = matchingIds(session.view(name), filter, limit, order);
  if (ids.length === 0) return ids;
  const writer = session.writer(name);
  for (const id of ids) {
    onMatch?.(id);
    write(writer, id);
  }
  return ids;
}
