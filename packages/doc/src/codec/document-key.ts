import { MAX_ID_BYTES, isWellFormed } from '../value/value.js';
import type { DocumentId } from './id.js';

export interface DocumentKey {
  readonly keyBytes: Buffer;
  readonly keyLength: number;
}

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
