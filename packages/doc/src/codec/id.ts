// All that depends on what an id is. Elsewhere an id is only passed on, compared with `===` and shown in messages.
import { inspect } from 'node:util';
import { VarveError } from '#kv';
import { compareStrings } from '../value/compare.js';
import type { KeyWriter } from '../value/key-writer.js';
import { MAX_ID_BYTES, isWellFormed } from '../value/value.js';

export type DocumentId = string;

/** Whether a value is of a type that ids have. It may still be one that `checkId` refuses. */
export function hasIdType(value: unknown): value is DocumentId {
  return typeof value === 'string';
}

/** For an id that is about to be stored. */
export function checkId(id: unknown): DocumentId {
  if (!hasIdType(id) || id === '' || !isWellFormed(id)) {
    throw new VarveError('InvalidDocumentId', `An _id must be a non-empty, well-formed string, not ${inspect(id)}.`);
  }
  if (id.length * 3 > MAX_ID_BYTES && Buffer.byteLength(id) > MAX_ID_BYTES) {
    throw new VarveError('LimitExceeded', `An _id is over the limit of ${MAX_ID_BYTES} bytes.`);
  }
  return id;
}

/** For a look-up, where a string that no document could have is simply not found. */
export function checkIdType(id: unknown): DocumentId {
  return hasIdType(id) ? id : checkId(id);
}

/** Writes an id as it ends a document's key or an index entry. Nothing may follow it. */
export function appendId(writer: KeyWriter, id: DocumentId): KeyWriter {
  return writer.utf8(id);
}

export function readId(bytes: Buffer, start: number, end: number): DocumentId {
  return bytes.toString('utf8', start, end);
}

/** Orders ids as their bytes are ordered. */
export function compareIds(a: DocumentId, b: DocumentId): number {
  return compareStrings(a, b);
}
