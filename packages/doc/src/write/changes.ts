import { ByteWriter, type ValueSlice } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { DocumentId } from '../codec/id.js';

/** One write to one document. */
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
  /** The change's bytes may be borrowed. */
  record(change: DocumentChange): void;
}

/** The same change with bytes of its own. */
export function keptChange({ collection, id, before, after }: DocumentChange): DocumentChange {
  return { collection, id, before: before && copyOf(before), after: after && copyOf(after) };
}

/** Small copies share a slab, since making a buffer costs several times what copying a document does. */
const SLAB_BYTES = 16 * 1024;
let slab: ByteWriter | undefined;

export function copyOf({ valueBytes, valueStart, valueEnd }: ValueSlice): ValueSlice {
  const length = valueEnd - valueStart;
  const target = length > SLAB_BYTES / 4 ? new ByteWriter(length) : slabWithRoom(length);
  target.append(valueBytes, valueStart, length);
  return { valueBytes: target.region.bytes, valueStart: target.length - length, valueEnd: target.length };
}

function slabWithRoom(length: number): ByteWriter {
  if (slab === undefined || slab.length + length > SLAB_BYTES) slab = new ByteWriter(SLAB_BYTES);
  return slab;
}
