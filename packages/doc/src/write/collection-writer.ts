import { inspect } from 'node:util';
import { type Reader, type ValueSlice, VarveError, type Writer, invariant } from '#kv';
import { addToCount } from '../catalog/counts.js';
import { IdFloors } from '../catalog/id-floors.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { DocumentKey } from '../codec/document-key.js';
import type { Encoded } from '../codec/encoder.js';
import { type Header, readHeader } from '../codec/header.js';
import type { IdGenerator } from '../codec/id-generator.js';
import { type DocumentId, checkId } from '../codec/id.js';
import { isLarge } from '../codec/size-class.js';
import type { Index, IndexWriteContext, IndexWriter } from '../index/contract.js';
import { repeatedValue } from '../index/ordered/refusals.js';
import type { DocumentCheck } from '../schema/standard-schema.js';
import type { CompiledUpdate } from '../update/compile.js';
import type { Envelope, Fields } from '../value/value.js';
import { checkDocument } from './arguments.js';
import { type ChangeRecorder, copyOf } from './changes.js';
import { changeLargeDocument } from './large-update.js';
import { type WriteRules, rulesOf } from './rules.js';
import { type UpdatePlan, planUpdate } from './update-plan.js';

const RECLAIMED_PER_WRITE = 16;
const MAX_LISTED_IDS = 4096;

/** What a write needs of the transaction that it is part of. */
export interface WriteContext extends IndexWriteContext, ChangeRecorder {
  /** The schema of the collection object through which the running call came, beside any that is stored. */
  readonly documentCheck: DocumentCheck | undefined;
  now(): number;
  /** A generator whose ids are higher than all that were generated for the collection. */
  idsFor(collection: OpenCollection): IdGenerator;
}

/**
 * The one write path: validates a document, stores it, and brings indexes, the count and watchers into step.
 * After a throw, the caller must roll back what was written. `current` is always the document's stored bytes, which
 * may be borrowed: they are read before the next call into the engine.
 */
export class CollectionWriter {
  collection: OpenCollection;
  countChange = 0;
  /** Of the documents that it has stored. Undefined once they are too many. */
  storedIds: DocumentId[] | undefined = [];
  readonly #context: WriteContext;
  readonly #rules: WriteRules;
  /** In the order of the collection's indexes. */
  readonly #indexWriters: IndexWriter[] = [];
  #nowMs: number;
  #lastPlan: UpdatePlan | undefined;
  /** Set once it has generated an id. */
  #ids: IdGenerator | undefined;
  #idFloors: IdFloors | undefined;

  constructor(context: WriteContext, collection: OpenCollection) {
    this.#context = context;
    this.collection = collection;
    this.#rules = rulesOf(collection);
    this.#nowMs = context.now();
    const indexContext: IndexWriteContext = collection.expiry
      ? { tx: context.tx, undoLog: context.undoLog, evictIfExpired: (id) => this.#evictIfExpired(id) }
      : context;
    for (const index of collection.indexes) this.#indexWriters.push(index.writer(indexContext));
  }

  /** They hold for the transaction with its writes. */
  get idFloors(): IdFloors {
    return (this.#idFloors ??= new IdFloors());
  }

  /** Starts another call's writes. The collection may have been renamed meanwhile. */
  resume(collection: OpenCollection): void {
    invariant(collection.json === this.collection.json, "a collection's indexes stay the same between its writes");
    this.#prepareUndo();
    this.collection = collection;
    this.#nowMs = this.#context.now();
  }

  insert(given: unknown): DocumentId {
    const document = checkDocument(given, 'To insert several, pass one array of them to insertMany.');
    const givenId = document._id;
    const id = givenId === undefined ? this.#unusedId() : checkId(givenId);
    const stored = this.collection.codec.encode(document, 1, this.#nowMs, this.#nowMs);
    if (givenId !== undefined) this.#refuseExisting(id);
    const added = this.#add(id, stored);
    const { collection } = this;
    const context = this.#context;
    if (context.isFollowed(collection)) context.record({ collection, id, before: undefined, after: added });
    return id;
  }

  /** Copies a document with its version and times, which is no change. Returns about how many bytes it added. */
  restore({ _id, _version, _createdAt, _updatedAt, data }: Envelope): number {
    this.#refuseExisting(_id);
    const stored = this.collection.codec.encode(data, _version, _createdAt, _updatedAt);
    this.#add(_id, stored);
    return this.#keyOf(_id).keyLength + stored.valueEnd - stored.valueStart;
  }

  /** Returns the new bytes, which hold until the next write. */
  replace(id: DocumentId, current: ValueSlice, given: unknown): ValueSlice {
    const { collection } = this;
    const { _version, _createdAt, _updatedAt } = this.#nextHeader(current);
    const indexed = this.#rules.indexedFields?.of(id, current);
    const before = this.#context.isFollowed(collection) ? copyOf(current) : undefined;
    const document = checkDocument(given);
    if (document._id !== undefined && document._id !== id) throw idChanged(id, document._id);
    const stored = this.#put(id, indexed, collection.codec.encode(document, _version, _createdAt, _updatedAt));
    if (before !== undefined) this.#context.record({ collection, id, before, after: stored });
    return stored;
  }

  /** Costs what the update concerns, and a copy of the rest. Returns the new bytes, which hold until the next write. */
  update(id: DocumentId, current: ValueSlice, update: CompiledUpdate): ValueSlice {
    const { collection } = this;
    const { fieldsByIndex } = this.#rules;
    const plan = this.#lastPlan?.update === update ? this.#lastPlan : (this.#lastPlan = planUpdate(collection, update));
    const { affected } = plan;
    const encoded = this.#updated(id, current, plan);
    if (affected.length > 0 && isLarge(current)) return this.#putLarge(id, copyOf(current), encoded, affected);
    const indexed = affected.map((position) => fieldsByIndex[position].of(id, current));
    // Indexes and the user's own check call into the engine.
    const staysInHand = affected.length === 0 && this.#context.documentCheck === undefined;
    const before = !this.#context.isFollowed(collection) ? undefined : staysInHand ? current : copyOf(current);
    const stored = this.#validated(id, encoded);
    for (let i = 0; i < affected.length; i++) {
      this.#indexWriters[affected[i]].change(id, indexed[i], fieldsByIndex[affected[i]].of(id, stored));
    }
    if (before !== undefined) this.#context.record({ collection, id, before, after: stored });
    this.#putDocument(id, stored);
    return stored;
  }

  delete(id: DocumentId, current: ValueSlice): void {
    const { collection } = this;
    const context = this.#context;
    const indexed = this.#rules.indexedFields?.of(id, current);
    if (context.isFollowed(collection)) context.record({ collection, id, before: current, after: undefined });
    const { keyBytes, keyLength } = this.#keyOf(id);
    context.tx.deleteSlice(keyBytes, keyLength);
    for (const writer of this.#indexWriters) writer.change(id, indexed, undefined);
    this.countChange--;
  }

  /** The stored bytes, borrowed until the next call into the engine. A document that has expired is deleted instead. */
  find(id: DocumentId): ValueSlice | undefined {
    if (this.collection.expiry !== undefined) this.#evictIfExpired(id);
    return this.collection.peek(this.#context.tx, id);
  }

  /** Deletes up to `limit` documents that have expired, while `mayGoOn` allows, and returns how many. */
  reclaim(limit: number, mayGoOn: (count: number) => boolean = () => true): number {
    let count = 0;
    for (const id of this.collection.expiry?.backlog(this.#context.tx, this.#nowMs, limit) ?? []) {
      if (this.#evictIfExpired(id) && !mayGoOn(++count)) break;
    }
    return count;
  }

  /**
   * Reclaims faster than documents arrive, so that space comes back in a program whose event loop never turns.
   * `committed` is the state that the transaction's writes lie over.
   */
  reclaimAlong(committed: Reader): void {
    if (this.countChange <= 0 && !this.collection.expiry!.mayHaveBacklog(committed, this.#nowMs)) return;
    this.reclaim(RECLAIMED_PER_WRITE + Math.max(0, this.countChange));
  }

  indexWriter(index: Index): IndexWriter | undefined {
    return this.#indexWriters[this.collection.indexes.indexOf(index)];
  }

  /** The commit hook calls it, on the newest state. */
  store(latest: Writer): void {
    if (this.countChange !== 0 || this.#ids) addToCount(latest, this.collection, this.countChange, this.#ids);
    for (const writer of this.#indexWriters) writer.store(latest);
  }

  #add(id: DocumentId, encoded: Encoded): ValueSlice {
    const stored = this.#put(id, undefined, encoded);
    this.countChange++;
    return stored;
  }

  #evictIfExpired(id: DocumentId): boolean {
    const stored = this.collection.peek(this.#context.tx, id);
    if (stored === undefined || !this.collection.expiry!.hasExpired(id, stored, this.#nowMs)) return false;
    // The write that met it may still fail, and be undone without having resumed this writer.
    this.#prepareUndo();
    this.delete(id, stored);
    return true;
  }

  #prepareUndo(): void {
    const { countChange } = this;
    this.#context.undoLog.add(() => {
      this.countChange = countChange;
      this.#idFloors = undefined;
    });
  }

  #nextHeader(current: ValueSlice): Header {
    const { _version, _createdAt, _updatedAt } = readHeader(current);
    return { _version: _version + 1, _createdAt, _updatedAt: Math.max(this.#nowMs, _updatedAt) };
  }

  #updated(id: DocumentId, current: ValueSlice, { update, tree }: UpdatePlan): ValueSlice {
    const { codec } = this.collection;
    const header = this.#nextHeader(current);
    const change = (document: Fields): void => {
      update(document, false);
      if (document._id !== id) throw idChanged(id, document._id);
    };
    if (tree !== undefined) return codec.patch(id, current, tree, header, change);
    const document = codec.decode(id, current);
    change(document);
    return codec.encode(document, header._version, header._createdAt, header._updatedAt);
  }

  #putLarge(id: DocumentId, before: ValueSlice, encoded: ValueSlice, affected: readonly number[]): ValueSlice {
    const { collection } = this;
    const after = this.#validated(id, encoded);
    for (const at of affected) {
      const kept = {
        index: collection.indexes[at],
        writer: this.#indexWriters[at],
        fields: this.#rules.fieldsByIndex[at],
      };
      changeLargeDocument(collection.codec, kept, id, before, after);
    }
    if (this.#context.isFollowed(collection)) this.#context.record({ collection, id, before, after });
    this.#putDocument(id, after);
    return after;
  }

  /** Stores a whole document, any field of which may be new. */
  #put(id: DocumentId, before: Fields | undefined, encoded: Encoded): ValueSlice {
    const { indexedFields } = this.#rules;
    const stored = this.#validated(id, encoded);
    const after = stored === encoded ? indexedFields?.ofEncoded(id, encoded) : indexedFields?.of(id, stored);
    for (const writer of this.#indexWriters) writer.change(id, before, after);
    this.#putDocument(id, stored);
    return stored;
  }

  /** Returns the bytes to store. The user's own check may write to another database, which shares the encoder. */
  #validated(id: DocumentId, encoded: ValueSlice): ValueSlice {
    const { codec } = this.collection;
    const { documentCheck } = this.#context;
    this.#rules.validator?.check(codec.decode(id, encoded));
    if (documentCheck === undefined) return encoded;
    const stored = copyOf(encoded);
    documentCheck(codec.decode(id, stored));
    return stored;
  }

  #putDocument(id: DocumentId, stored: ValueSlice): void {
    const { keyBytes, keyLength } = this.#keyOf(id);
    this.#context.tx.putSlice(keyBytes, keyLength, stored.valueBytes, stored.valueStart, stored.valueEnd);
    this.#idFloors?.written(this.collection.definition.id, id);
    if (this.storedIds !== undefined && this.storedIds.push(id) > MAX_LISTED_IDS) this.storedIds = undefined;
  }

  #keyOf(id: DocumentId): DocumentKey {
    const key = this.collection.key(id);
    invariant(key, 'the id of a written document fits in a key');
    return key;
  }

  #refuseExisting(id: DocumentId): void {
    if (this.find(id)) throw repeatedValue(['_id'], [id]);
  }

  #unusedId(): DocumentId {
    const ids = (this.#ids ??= this.#context.idsFor(this.collection));
    for (;;) {
      const id = ids.next(this.#nowMs);
      if (!this.find(id)) return id;
    }
  }
}

export function idChanged(id: DocumentId, newId: unknown): VarveError {
  const message = `The _id '${id}' cannot become ${inspect(newId)}. Insert a new document and delete this one.`;
  return new VarveError('InvalidDocumentId', message);
}
