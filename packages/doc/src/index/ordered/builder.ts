import { type Reader, type Transaction, type ValueSlice, type VarveError, invariant } from '#kv';
import type { DocumentKey } from '../../codec/document-key.js';
import type { FieldReader } from '../../codec/field-reader.js';
import { type DocumentId, readId } from '../../codec/id.js';
import { KeyWriter } from '../../value/key-writer.js';
import type { BuildSource, IndexBuilder } from '../contract.js';
import { IndexedFields } from '../indexed-fields.js';
import { indexEntries, isClaim, writeValues } from './entries.js';
import { EntryRun } from './entry-run.js';
import type { OrderedIndex } from './ordered-index.js';
import { claimedTwice } from './refusals.js';
import { type Tuple, distinctTuples, plainTuple, tuplesOf } from './tuples.js';

const PREFETCHED_ENTRIES = 64;

/** Sorts many entries before it writes any. The engine then only appends, and two claims to one value lie side by side. */
export class OrderedIndexBuilder implements IndexBuilder {
  readonly #index: OrderedIndex;
  readonly #source: BuildSource;
  readonly #idStart: number;
  readonly #fields: IndexedFields;
  /** Set if the index's values are just some top-level fields as they are stored. */
  readonly #plainFields: FieldReader | undefined;
  readonly #run: EntryRun;
  readonly #key = new KeyWriter();
  /** Set while the run is being written. */
  #order: Int32Array | undefined;
  #writtenCount = 0;
  #isFirstRun = true;
  /** The first run is short. Its entries stay for the second, which then need not look up each claim in the engine. */
  #keptCount = 0;
  #hasEarlierRuns = false;

  constructor(index: OrderedIndex, source: BuildSource) {
    const { topLevelNames: names, filter, ignoresCase, numericPaths } = index;
    this.#index = index;
    this.#source = source;
    this.#run = new EntryRun(index.prefix);
    this.#idStart = source.prefix.length;
    this.#fields = new IndexedFields(source.codec, [index]);
    const isPlain = filter === undefined && !ignoresCase && numericPaths.length === 0 && !names.includes('_id');
    if (isPlain && names.every((name) => name !== undefined)) this.#plainFields = source.codec.fields(names);
  }

  get sizeBytes(): number {
    return this.#run.sizeBytes;
  }

  expect(factor: number): void {
    this.#run.expect(factor);
  }

  add(document: DocumentKey & ValueSlice): void {
    const values = this.#plainFields?.read(document);
    if (values !== undefined && makeTuple(values)) return this.#addEntry(document, values);
    const index = this.#index;
    const fields = this.#fields.of(readId(document.keyBytes, this.#idStart, document.keyLength), document);
    if (index.numericPaths.length > 0) index.survey(fields);
    const keyed = index.keyed(fields);
    if (keyed === undefined) return;
    const tuple = plainTuple(index, keyed);
    if (tuple !== undefined) return this.#addEntry(document, tuple);
    const { tuples, arrayFields } = tuplesOf(index, keyed);
    index.multikeyFields |= arrayFields;
    for (const each of distinctTuples(tuples)) this.#addEntry(document, each);
  }

  write(tx: Transaction, committed: Reader, maxBytes: number): boolean {
    const run = this.#run;
    const order = (this.#order ??= run.sorted());
    let at = this.#writtenCount;
    for (let writtenBytes = 0; at < order.length && writtenBytes < maxBytes; at++) {
      if (at % PREFETCHED_ENTRIES === 0) run.prefetch(order, at, Math.min(at + PREFETCHED_ENTRIES, order.length));
      if (order[at] < this.#keptCount) continue;
      if (this.#ownerOf(committed, order, at) !== undefined) throw this.#refusal(committed, order, at);
      writtenBytes += run.put(order[at], tx);
    }
    this.#writtenCount = at;
    if (at < order.length) return false;
    this.#endRun();
    return true;
  }

  #endRun(): void {
    this.#hasEarlierRuns = !this.#isFirstRun;
    this.#isFirstRun = false;
    if (this.#hasEarlierRuns) this.#run.clear();
    this.#keptCount = this.#run.count;
    this.#order = undefined;
    this.#writtenCount = 0;
  }

  #addEntry({ keyBytes, keyLength }: DocumentKey, tuple: Tuple): void {
    const index = this.#index;
    index.multikeyFields |= writeValues(this.#run, index, tuple);
    this.#run.endEntry(keyBytes, this.#idStart, keyLength, isClaim(index, tuple));
  }

  /** Who else claims the values of `order[at]`. */
  #ownerOf(committed: Reader, order: Int32Array, at: number): DocumentId | undefined {
    const run = this.#run;
    if (!run.isClaim(order[at])) return undefined;
    if (at > 0 && run.haveSameValues(order[at - 1], order[at])) return this.#idOf(order[at - 1]);
    if (!this.#hasEarlierRuns) return undefined;
    const { bytes, length } = run.claimKey(order[at], this.#key);
    const claim = committed.peek(bytes, length);
    return claim && readId(claim.valueBytes, claim.valueStart, claim.valueEnd);
  }

  /** Of the clashes from `start` on, names the one that writing the documents in id order would have met first. */
  #refusal(committed: Reader, order: Int32Array, start: number): VarveError {
    let entry = Infinity;
    let ownerId!: DocumentId;
    for (let at = start; at < order.length; at++) {
      const owner = order[at] < entry ? this.#ownerOf(committed, order, at) : undefined;
      if (owner !== undefined) [entry, ownerId] = [order[at], owner];
    }
    const id = this.#idOf(entry);
    const fields = this.#fields.of(id, this.#source.peek(committed, id)!);
    const key = this.#run.claimKey(entry, this.#key).toBuffer();
    const refused = indexEntries(this.#index, id, fields).entries.find((each) => each.key.equals(key));
    invariant(refused, "a build's entries are those of its documents");
    return claimedTwice(this.#index, refused.values, fields, ownerId);
  }

  #idOf(entry: number): DocumentId {
    const run = this.#run;
    return readId(run.bytes, run.idStart(entry), run.end(entry));
  }
}

/** Puts null for each missing field. False if one is an array, which has entries of its own. */
function makeTuple(values: (Tuple[number] | undefined)[]): values is Tuple {
  for (let i = 0; i < values.length; i++) if (Array.isArray((values[i] ??= null))) return false;
  return true;
}
