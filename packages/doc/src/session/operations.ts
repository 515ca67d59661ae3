// The writes of a collection, each within a session that makes it all or nothing.

import { type ValueSlice, VarveError } from '#kv';
import { kindOf } from '../codec/encoder.js';
import type { Fields } from '../value/value.js';
import { type FilterNode, parseFilter } from '../filter/parse.js';
import { matchingIds } from '../execute/reads.js';
import type { Session } from './session.js';
import { compileUpdate } from '../update/compile.js';
import { upsertSeed } from '../update/seed.js';
import { checkId, checkIdType } from '../write/arguments.js';
import { type CollectionWriter, documentNotFound, idChanged } from '../write/collection-writer.js';

export interface UpsertResult {
  id: string;
  /** False if a document was updated. */
  inserted: boolean;
}

export function insertMany(session: Session, name: string, documents: readonly unknown[]): string[] {
  if (!Array.isArray(documents)) {
    throw new VarveError('InvalidArgument', `insertMany takes an array of documents, not ${kindOf(documents)}.`);
  }
  if (documents.length === 0) return [];
  const writer = session.writer(name);
  const ids: string[] = [];
  for (const document of documents) ids.push(writer.insert(document));
  return ids;
}

/** For a write to one document, which a missing collection cannot have. */
export function writerFor(session: Session, name: string, id: string): CollectionWriter {
  checkIdType(id);
  const writer = session.existingWriter(name);
  if (writer === undefined) throw documentNotFound(name, id);
  return writer;
}

/** Changes a decoded copy in place, and stores it. */
export function modify(
  writer: CollectionWriter,
  id: string,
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

export function updateMatches(
  session: Session,
  name: string,
  filter: unknown,
  update: unknown,
  limit?: number,
): number {
  const change = compileUpdate(update);
  return forMatches(session, name, requiredFilter(filter), limit, (writer, id) => modify(writer, id, change)).length;
}

export function deleteMatches(session: Session, name: string, filter: unknown, limit?: number): number {
  return forMatches(session, name, requiredFilter(filter), limit, (writer, id) => writer.delete(id)).length;
}

export function upsert(session: Session, name: string, filter: unknown, update: unknown): UpsertResult {
  const node = requiredFilter(filter);
  const change = compileUpdate(update);
  const [id] = forMatches(session, name, node, 1, (writer, match) => modify(writer, match, change));
  return id === undefined ? insertFrom(session.writer(name), upsertSeed(node), change) : { id, inserted: false };
}

export function upsertById(session: Session, name: string, id: string, update: unknown): UpsertResult {
  checkId(id);
  const change = compileUpdate(update);
  const writer = session.writer(name);
  if (!writer.has(id)) return insertFrom(writer, { _id: id }, change);
  modify(writer, id, change);
  return { id, inserted: false };
}

function insertFrom(writer: CollectionWriter, seed: Fields, change: ReturnType<typeof compileUpdate>): UpsertResult {
  const id = seed._id;
  change(seed, true);
  if (id !== undefined && seed._id !== id) throw idChanged(checkId(id), seed._id);
  return { id: writer.insert(seed), inserted: true };
}

/** Finds all the matches before it writes, or a write could move a document to where the search has yet to look. */
function forMatches(
  session: Session,
  name: string,
  filter: FilterNode,
  limit: number | undefined,
  write: (writer: CollectionWriter, id: string) => void,
): string[] {
  const ids = matchingIds(session.view(name), filter, limit);
  if (ids.length === 0) return ids;
  const writer = session.writer(name);
  for (const id of ids) write(writer, id);
  return ids;
}

function requiredFilter(filter: unknown): FilterNode {
  if (filter !== undefined) return parseFilter(filter);
  throw new VarveError('InvalidQuery', 'A write needs a filter. To mean every document, pass {}.');
}
