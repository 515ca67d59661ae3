// The writes that name their documents. Each runs in a session, which makes it all or nothing.

import { type ValueSlice, VarveError } from '#kv';
import { kindOf } from '../codec/encoder.js';
import { readHeader } from '../codec/header.js';
import { type DocumentId, checkIdType } from '../codec/id.js';
import type { CollectionWriter } from '../write/collection-writer.js';
import type { Session } from './session.js';

/** The document that a write is for. */
export interface Target {
  readonly id: DocumentId;
  readonly expectedVersion: number | undefined;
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

export function deleteById(session: Session, name: string, target: Target): void {
  const writer = writerFor(session, name, target.id);
  writer.delete(target.id, currentOf(writer, target));
}

export function checkVersion(id: DocumentId, current: ValueSlice, expected: number | undefined): void {
  if (expected === undefined) return;
  const actual = readHeader(current)._version;
  if (actual === expected) return;
  const message = `The document '${id}' is at version ${actual}, not ${expected}. Read it again, then retry.`;
  throw new VarveError('VersionMismatch', message, { expected, actual });
}

/** For a write to one document, which a missing collection cannot have. */
export function writerFor(session: Session, name: string, id: DocumentId): CollectionWriter {
  checkIdType(id);
  const writer = session.existingWriter(name);
  if (writer === undefined) throw documentNotFound(name, id);
  return writer;
}

export function currentOf(writer: CollectionWriter, { id, expectedVersion }: Target): ValueSlice {
  const current = writer.find(id);
  if (current === undefined) throw documentNotFound(writer.collection.name, id);
  checkVersion(id, current, expectedVersion);
  return current;
}

function documentNotFound(collectionName: string, id: DocumentId): VarveError {
  return new VarveError('DocumentNotFound', `The collection '${collectionName}' has no document '${id}'.`);
}
