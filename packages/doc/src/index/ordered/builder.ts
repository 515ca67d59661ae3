import { type VarveError, type Writer, invariant } from '#kv';
import { type DocumentId, readId } from '../../codec/id.js';
import type { Fields } from '../../value/value.js';
import type { IndexBuildContext, IndexBuilder } from '../contract.js';
import { encodeEntry, indexEntries } from './entries.js';
import { EntryRun } from './entry-run.js';
import type { OrderedIndex } from './ordered-index.js';
import { type Tuple, distinctTuples, plainTuple, tuplesOf } from './tuples.js';
import { repeatedValue } from './writer.js';

/** A commit of this much fits in a memtable of the usual size. */
const RUN_BYTES = 4 * 1024 * 1024;

/** Gathers entries, and writes them in key order, in which the engine takes them several times faster. */
export class OrderedIndexBuilder implements IndexBuilder {
  readonly #index: OrderedIndex;
  readonly #context: IndexBuildContext;
  readonly #run = new EntryRun();
  #key = Buffer.alloc(0);

  constructor(index: OrderedIndex, context: IndexBuildContext) {
    this.#index = index;
    this.#context = context;
  }

  get wantsMore(): boolean {
    return this.#run.sizeBytes < RUN_BYTES;
  }

  add(id: DocumentId, document: Fields): void {
    const index = this.#index;
    const plain = plainTuple(index, document);
    if (plain) return this.#addEntry(id, plain);
    const { tuples, arrayFields } = tuplesOf(index, document);
    index.multikeyFields |= arrayFields;
    for (const tuple of distinctTuples(tuples)) this.#addEntry(id, tuple);
  }

  store(latest: Writer): void {
    const run = this.#run;
    const order = run.sorted();
    if (this.#index.unique) this.#checkClaims(latest, order);
    for (let i = 0; i < order.length; i++) {
      const entry = order[i];
      const keyLength = this.#loadKey(entry);
      latest.putSlice(this.#key, keyLength, run.bytes, run.valueStart(entry), run.end(entry));
    }
    this.#index.storeMultikeyFields(latest);
  }

  #addEntry(id: DocumentId, tuple: Tuple): void {
    const entry = encodeEntry(this.#index, id, tuple);
    this.#index.multikeyFields |= entry.truncatedFields;
    if (entry.keyLength > this.#key.length) this.#key = Buffer.alloc(2 * entry.keyLength);
    this.#run.add(entry);
  }

  /** Copies an entry's key to the start of `#key`, and returns its length. */
  #loadKey(entry: number): number {
    const key = this.#key;
    const { bytes } = this.#run;
    const start = this.#run.start(entry);
    const length = this.#run.valueStart(entry) - start;
    for (let i = 0; i < length; i++) key[i] = bytes[start + i];
    return length;
  }

  /** Of several repeated values, it reports the one that the documents meet first. */
  #checkClaims(latest: Writer, order: Uint32Array): void {
    const run = this.#run;
    let repeat: { entry: number; ownerId: DocumentId } | undefined;
    for (let i = 0; i < order.length; i++) {
      const entry = order[i];
      const isClaim = run.end(entry) > run.valueStart(entry);
      if (!isClaim || (repeat && repeat.entry < entry)) continue;
      const stored = latest.peek(this.#key, this.#loadKey(entry));
      if (stored) repeat = { entry, ownerId: readId(stored.valueBytes, stored.valueStart, stored.valueEnd) };
      else if (i > 0 && run.compareKeys(order[i - 1], entry, 0) === 0)
        repeat = { entry, ownerId: this.#ownerOf(order[i - 1]) };
    }
    if (repeat) throw this.#repeatedValue(repeat.entry, repeat.ownerId);
  }

  #ownerOf(claim: number): DocumentId {
    return readId(this.#run.bytes, this.#run.valueStart(claim), this.#run.end(claim));
  }

  /** A key does not give back every kind of value, so the document is read again. */
  #repeatedValue(claim: number, ownerId: DocumentId): VarveError {
    const id = this.#ownerOf(claim);
    const key = this.#key.subarray(0, this.#loadKey(claim));
    const { entries } = indexEntries(this.#index, id, this.#context.fieldsOf(id));
    const entry = entries.find((candidate) => candidate.key.equals(key));
    invariant(entry, 'a document gives the same entries throughout a commit');
    return repeatedValue(this.#index.fields, entry.values, ownerId);
  }
}
