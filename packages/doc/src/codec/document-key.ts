import type { KeySlice } from '#kv';
import { MAX_ID_BYTES, isWellFormed } from '../value/value.js';
import type { DocumentId } from './id.js';

export type DocumentKey = KeySlice;

/** Makes the keys of one collection's documents, in a buffer that it reuses. */
export class DocumentKeys implements DocumentKey {
  readonly keyBytes: Buffer;
  keyLength = 0;
  private readonly idStart: number;

  constructor(prefix: Buffer) {
    this.idStart = prefix.length;
    // The spare bytes let an id that is too long show itself, however its last character is cut off.
    this.keyBytes = Buffer.concat([prefix], prefix.length + MAX_ID_BYTES + 4);
  }

  /** Undefined if `id` is too long or is not well-formed. */
  of(id: DocumentId): DocumentKey | undefined {
    const { keyBytes, idStart } = this;
    let length = id.length;
    if (length > MAX_ID_BYTES) return undefined;
    let seenBits = 0;
    for (let i = 0; i < length; i++) seenBits |= keyBytes[idStart + i] = id.charCodeAt(i);
    if (seenBits >= 0x80) {
      length = keyBytes.write(id, idStart);
      if (length > MAX_ID_BYTES || !isWellFormed(id)) return undefined;
    }
    this.keyLength = idStart + length;
    return this;
  }
}

/** A prefix has at most this many bytes. */
const MAX_PREFIX_BYTES = 5;
const shared = { keyBytes: Buffer.allocUnsafeSlow(MAX_PREFIX_BYTES + MAX_ID_BYTES), keyLength: 0 };

/** The key of the document whose id lies in these bytes, as it does in an index. It holds until the next call. */
export function documentKeyAt(prefix: Buffer, bytes: Buffer, start: number, end: number): DocumentKey | undefined {
  if (end - start > MAX_ID_BYTES) return undefined;
  const { keyBytes } = shared;
  let length = 0;
  for (; length < prefix.length; length++) keyBytes[length] = prefix[length];
  for (let at = start; at < end; at++) keyBytes[length++] = bytes[at];
  shared.keyLength = length;
  return shared;
}
