// The writes that change a document which they name. They are apart from the others, since they load with the updates.

import { type ValueSlice, VarveError } from '#kv';
import { type DocumentId, checkId } from '../codec/id.js';
import type { CompiledUpdate } from '../update/compile.js';
import { compileIncrement } from '../update/increment.js';
import { checkReplacement } from '../update/replacement.js';
import type { Envelope, Fields } from '../value/value.js';
import { type CollectionWriter, idChanged } from '../write/collection-writer.js';
import { type Target, checkVersion, currentOf, writerFor } from './by-id.js';
import type { Session } from './session.js';

export interface UpsertResult {
  id: DocumentId;
  /** False if a document was updated. */
  inserted: boolean;
}

export function replaceById(session: Session, name: string, target: Target, document: unknown): Envelope {
  const writer = writerFor(session, name, target.id);
  const stored = replace(writer, target.id, currentOf(writer, target), document);
  return writer.collection.codec.envelope(target.id, stored);
}

export function updateById(session: Session, name: string, target: Target, update: CompiledUpdate): Envelope {
  const writer = writerFor(session, name, target.id);
  const stored = writer.update(target.id, currentOf(writer, target), update);
  return writer.collection.codec.envelope(target.id, stored);
}

/** Returns the sum. */
export function incrementById(session: Session, name: string, id: DocumentId, field: string, delta: number): number {
  const writer = writerFor(session, name, id);
  const current = currentOf(writer, { id, expectedVersion: undefined });
  let sum = 0;
  writer.update(
    id,
    current,
    compileIncrement(field, delta, (result) => (sum = result)),
  );
  return sum;
}

export function upsertById(session: Session, name: string, target: Target, update: CompiledUpdate): UpsertResult {
  const id = checkId(target.id);
  const writer = session.writer(name);
  const current = writer.find(id);
  if (current === undefined) {
    checkExpectsNone(target.expectedVersion);
    return { id: insertFrom(writer, { _id: id }, update), inserted: true };
  }
  checkVersion(id, current, target.expectedVersion);
  writer.update(id, current, update);
  return { id, inserted: false };
}

export function replace(writer: CollectionWriter, id: DocumentId, current: ValueSlice, document: unknown): ValueSlice {
  checkReplacement(document, () => writer.collection.codec.decode(id, current));
  return writer.replace(id, current, document);
}

/** Inserts what an update makes of `seed`. */
export function insertFrom(writer: CollectionWriter, seed: Fields, change: CompiledUpdate): DocumentId {
  const id = seed._id;
  change(seed, true);
  if (id !== undefined && seed._id !== id) throw idChanged(checkId(id), seed._id);
  return writer.insert(seed);
}

/** A caller who has read a version of a document must not bring it back after its deletion. */
export function checkExpectsNone(expected: number | undefined): void {
  if (expected === undefined || expected === 0) return;
  const message = `There is no such document, though version ${expected} was expected. Read it again, then retry.`;
  throw new VarveError('VersionMismatch', message, { expected, actual: 0 });
}
