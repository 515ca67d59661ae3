import type { ValueSlice } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { DocumentId } from '../codec/id.js';

/** One write to one document. It owns its bytes, so each listener can decode a document of its own. */
export interface DocumentChange {
  readonly collection: OpenCollection;
  readonly id: DocumentId;
  /** Undefined for an insert. */
  readonly before: ValueSlice | undefined;
  /** Undefined for a delete. */
  readonly after: ValueSlice | undefined;
}

/** Gathers a transaction's changes for whoever follows them. Nothing is copied for a collection that nobody follows. */
export interface ChangeRecorder {
  isFollowed(collection: OpenCollection): boolean;
  record(change: DocumentChange): void;
}

export function copyOf({ valueBytes, valueStart, valueEnd }: ValueSlice): ValueSlice {
  const copy = Buffer.allocUnsafe(valueEnd - valueStart);
  valueBytes.copy(copy, 0, valueStart, valueEnd);
  return { valueBytes: copy, valueStart: 0, valueEnd: copy.length };
}
