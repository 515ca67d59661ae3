import type { Cursor, Reader, ValueSlice } from '#kv';
import type { DocumentCodec } from '../codec/document-codec.js';
import { type DocumentKey, DocumentKeys } from '../codec/document-key.js';
import { type DocumentId, readId } from '../codec/id.js';
import type { StoredDocument } from '../value/value.js';
import type { CollectionDefinition } from './definition.js';
import { COUNTS, type KeySpace, keySpace } from '../codec/keys.js';
import type { Index } from '../index/contract.js';
import { OrderedIndex } from '../index/ordered/ordered-index.js';
import { Expiry } from './expiry.js';

/**
 * One definition of a collection, ready for use. A changed definition makes a new object, so what is compiled from
 * one can be kept in a `WeakMap`. A document's key is `prefix`, then its id.
 */
export class OpenCollection implements KeySpace {
  readonly name: string;
  readonly definition: CollectionDefinition;
  /** The definition as it is stored. */
  readonly json: string;
  readonly prefix: Buffer;
  readonly end: Buffer;
  readonly countKey: Buffer;
  readonly codec: DocumentCodec;
  /** Every index that writes keep in step, of every kind. */
  readonly indexes: readonly Index[];
  /** Those that the planner may read. */
  readonly orderedIndexes: readonly OrderedIndex[];
  /** Undefined unless some index expires documents. */
  readonly expiry: Expiry | undefined;
  /** Its indexes see every write that follows the commit with this sequence number. Beside peers there is none. */
  seesWritesAfter: number = Infinity;
  readonly #keys: DocumentKeys;

  constructor(name: string, json: string, codec: DocumentCodec, indexes: readonly Index[], now: () => number) {
    this.name = name;
    this.json = json;
    this.definition = JSON.parse(json);
    ({ prefix: this.prefix, end: this.end } = keySpace(this.definition.id));
    this.countKey = COUNTS.key(this.definition.id);
    this.codec = codec;
    this.indexes = indexes;
    this.orderedIndexes = indexes.filter((index) => index instanceof OrderedIndex);
    const expiring = this.orderedIndexes.filter(({ definition }) => definition.expireAfterSeconds !== undefined);
    this.expiry = expiring.length > 0 ? new Expiry(codec, expiring, now) : undefined;
    this.#keys = new DocumentKeys(this.prefix);
  }

  indexNamed(name: string): Index | undefined {
    return this.indexes.find(({ definition }) => definition.name === name);
  }

  /** Holds until the next call. Undefined if no document can have this id. */
  key(id: DocumentId): DocumentKey | undefined {
    return this.#keys.of(id);
  }

  /** The stored bytes of a document, borrowed until the next call into the engine. */
  peek(reader: Reader, id: DocumentId): ValueSlice | undefined {
    const key = this.#keys.of(id);
    return key && reader.peek(key.keyBytes, key.keyLength);
  }

  /** `peek`, for a document that has not expired. */
  peekLive(reader: Reader, id: DocumentId, nowMs?: number): ValueSlice | undefined {
    const stored = this.peek(reader, id);
    return stored !== undefined && this.expiry?.hasExpired(id, stored, nowMs) ? undefined : stored;
  }

  /** How many of its `storedCount` documents have not expired. */
  liveCount(reader: Reader, storedCount: number, nowMs?: number): number {
    return storedCount - (this.expiry?.backlogSize(reader, nowMs ?? this.expiry.now(), storedCount) ?? 0);
  }

  get(reader: Reader, id: DocumentId): StoredDocument | undefined {
    const stored = this.peekLive(reader, id);
    return stored && this.codec.decode(id, stored);
  }

  /** Over every document, in id order. */
  scan(reader: Reader): Cursor {
    return reader.cursor({ lower: this.prefix, upper: this.end });
  }

  /** The id of the document under a cursor. */
  idAt({ keyBytes, keyLength }: DocumentKey): DocumentId {
    return readId(keyBytes, this.prefix.length, keyLength);
  }
}
