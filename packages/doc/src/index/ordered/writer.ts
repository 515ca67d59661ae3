import type { Writer } from '#kv';
import type { Contrast } from '../../codec/contrast.js';
import { type DocumentId, readId } from '../../codec/id.js';
import type { Fields } from '../../value/value.js';
import type { IndexWriteContext, IndexWriter } from '../contract.js';
import { encodeEntry } from './entries.js';
import type { OrderedIndex } from './ordered-index.js';
import { asWritten, claimedTwice, repeatedValue } from './refusals.js';
import { type Tuple, differenceOf, distinctTuples, isSameTuple, plainTuple, tuplesOf } from './tuples.js';

/** Writes the difference between a document's old and new entries, and enforces uniqueness. */
export class OrderedIndexWriter implements IndexWriter {
  readonly #tx: Writer;
  readonly #index: OrderedIndex;
  readonly #context: IndexWriteContext;

  constructor(context: IndexWriteContext, index: OrderedIndex) {
    this.#tx = context.tx;
    this.#index = index;
    this.#context = context;
  }

  change(id: DocumentId, before: Fields | undefined, after: Fields | undefined): void {
    const index = this.#index;
    if (index.numericPaths.length > 0) for (const document of [before, after]) index.survey(document);
    const from = index.keyed(before);
    const to = index.keyed(after);
    const old = from && plainTuple(index, from);
    const tuple = to && plainTuple(index, to);
    if (from && old?.includes(null) !== false) index.nullSurvey.meet(from);
    if (to && tuple?.includes(null) !== false) index.nullSurvey.meet(to);
    if ((from && !old) || (to && !tuple)) {
      const current = to && tuplesOf(index, to);
      if (current) index.multikeyFields |= current.arrayFields;
      const { removed, added } = differenceOf(from ? tuplesOf(index, from).tuples : [], current?.tuples ?? []);
      for (const each of removed) this.#remove(id, each);
      for (const each of added) this.#add(id, each, after!);
    } else if (!old || !tuple || !isSameTuple(old, tuple)) {
      if (old) this.#remove(id, old);
      if (tuple) this.#add(id, tuple, after!);
    }
  }

  changeElements(id: DocumentId, { before, after, abridged }: Contrast, whole: () => Fields): boolean {
    const index = this.#index;
    // Whether an array meets the index's filter depends on all of its elements.
    if (index.paths.slice(index.keyPaths.length).some(([name]) => name === abridged![0])) return false;
    const from = index.keyed(before);
    const to = index.keyed(after);
    if (from === undefined || to === undefined) return from === to;
    for (const document of [from, to]) index.nullSurvey.meet(document);
    const current = tuplesOf(index, to);
    index.multikeyFields |= current.arrayFields;
    // A new element may repeat one that was left out.
    index.nullSurvey.fieldsWith.uneven |= current.arrayFields;
    const { removed, added } = differenceOf(tuplesOf(index, from).tuples, current.tuples);
    // An element that was left out may have the same entry as one that came or went.
    const gone = removed.length === 0 ? [] : distinctTuples(removed, tuplesOf(index, index.keyed(whole())!).tuples);
    for (const each of gone) this.#remove(id, each);
    for (const each of added) if (!this.#isClaimedBy(id, each)) this.#add(id, each, after);
    return true;
  }

  store(latest: Writer): void {
    this.#index.storeMultikeyFields(latest);
  }

  #remove(id: DocumentId, tuple: Tuple): void {
    const { bytes, keyLength } = encodeEntry(this.#index, id, tuple);
    this.#tx.deleteSlice(bytes, keyLength);
  }

  #isClaimedBy(id: DocumentId, tuple: Tuple): boolean {
    const { bytes, keyLength, isClaim } = encodeEntry(this.#index, id, tuple);
    const claim = isClaim ? this.#tx.peek(bytes, keyLength) : undefined;
    return claim !== undefined && readId(claim.valueBytes, claim.valueStart, claim.valueEnd) === id;
  }

  #add(id: DocumentId, tuple: Tuple, document: Fields): void {
    const index = this.#index;
    const { bytes, keyLength, length, isClaim, truncatedFields } = encodeEntry(index, id, tuple);
    index.multikeyFields |= truncatedFields;
    // Two open transactions may both find a value free. They then write the same key, and the second conflicts.
    const claim = isClaim ? this.#tx.peek(bytes, keyLength) : undefined;
    if (claim === undefined) return this.#tx.putSlice(bytes, keyLength, bytes, keyLength, length);
    const ownerId = readId(claim.valueBytes, claim.valueStart, claim.valueEnd);
    if (ownerId !== id && this.#context.evictIfExpired?.(ownerId)) return this.#add(id, tuple, document);
    if (this.#context.isBuild) throw claimedTwice(index, tuple, document, ownerId);
    throw repeatedValue(index.fields, asWritten(index, tuple, document), ownerId);
  }
}
