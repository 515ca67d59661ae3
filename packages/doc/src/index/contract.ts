// What every kind of index provides. Writes, builds, verify, repair and `listIndexes` know an index only by this.
import type { Reader, Transaction, ValueSlice, Writer } from '#kv';
import type { Contrast } from '../codec/contrast.js';
import type { DocumentCodec } from '../codec/document-codec.js';
import type { DocumentKey } from '../codec/document-key.js';
import type { DocumentId } from '../codec/id.js';
import type { KeySpace } from '../codec/keys.js';
import type { Steps } from '../value/path.js';
import type { Fields } from '../value/value.js';

/** What the catalog stores of any index. Each kind adds properties of its own. */
export interface IndexDefinition {
  /** The id of its key space. */
  readonly id: number;
  readonly name: string;
  /** Dotted paths. */
  readonly fields: readonly string[];
}

export interface IndexInfo {
  name: string;
  fields: string[];
  unique: boolean;
  type: 'single' | 'compound' | 'text';
  /** Of each field, if any descends. This and the rest are there only if they were declared. */
  directions?: ('asc' | 'desc')[];
  filter?: Record<string, unknown> | string;
  ignoreCase?: true;
  expireAfterSeconds?: number;
}

export interface IndexKind<Definition extends IndexDefinition = IndexDefinition> {
  /** The property of a collection's stored definition that lists the indexes of this kind. */
  readonly listName: string;
  /** Every property that a definition may have. One with any other is from a later release, and is refused. */
  readonly properties: readonly string[];
  open(definition: Definition): Index;
  /** The same index as a new declaration or a rebuild would define it, if the kind has more than one format. */
  inNewestFormat?(definition: Definition): Definition;
}

/** An index that has no key space yet. */
export interface IndexDeclaration<Definition extends IndexDefinition = IndexDefinition> {
  readonly kind: IndexKind<Definition>;
  readonly definition: Omit<Definition, 'id'>;
}

export interface DefinedIndex {
  readonly kind: IndexKind;
  readonly definition: IndexDefinition;
}

/** An index in use. A handle has one such object for each, which serves all of its snapshots. */
export interface Index extends DefinedIndex, KeySpace {
  /** Every path that its entries depend on. A write that changes none of them is not shown to the index. */
  readonly paths: readonly Steps[];
  describe(): IndexInfo;
  writer(context: IndexWriteContext): IndexWriter;
  /** Fills it from stored documents faster than a writer would. */
  builder?(source: BuildSource): IndexBuilder;
  /** Yields what is wrong with the index, given every document in id order, and undefined wherever it may pause. */
  verify(reader: Reader, documents: Iterable<readonly [DocumentId, Fields]>): Iterable<string | void>;
  /** Learns what `reader` has committed about the index outside of its key space. */
  load?(reader: Reader): void;
  /** Work that the index has put off, and that is worth doing now: in one commit, or in many if each `isBrief`. */
  chore?(reader: Reader, occasion: ChoreOccasion, manner: { isBrief: boolean }): Chore | undefined;
}

/** Writes one commit's share, and tells whether that was the last. */
export type Chore = (latest: Writer) => boolean;

export type ChoreOccasion = 'garbage collection' | 'close';

export interface IndexWriteContext {
  readonly tx: Writer;
  /** A failed call rolls back its writes to `tx`. What it changed in memory is taken back by the steps added here. */
  readonly undoLog: { add(step: () => void): void };
  /** Deletes the holder of a unique value if it has expired, and tells whether it did. */
  readonly evictIfExpired?: (id: DocumentId) => boolean;
  /** The documents are stored already, so what the index refuses is the fault of no one write. */
  readonly isBuild?: boolean;
}

/** Keeps one index in step with one transaction's writes. */
export interface IndexWriter {
  /** `before` is undefined for an insert, and `after` for a delete. Each holds at least the index's paths. */
  change(id: DocumentId, before: Fields | undefined, after: Fields | undefined): void;
  /**
   * `change` for an update of which an array is abridged. `whole` gives the new document as `change` takes it. False if
   * that is not enough, and it has then written nothing.
   */
  changeElements(id: DocumentId, contrast: Contrast, whole: () => Fields): boolean;
  /** Runs in the commit hook, on the newest state, where writes cause no conflict. */
  store(latest: Writer): void;
}

/** The collection that an index is built over. */
export interface BuildSource extends KeySpace {
  readonly codec: DocumentCodec;
  peek(reader: Reader, id: DocumentId): ValueSlice | undefined;
}

/** Fills an empty index in runs: documents are added, their entries sorted, and those written over some commits. */
export interface IndexBuilder {
  /** The memory that the run takes. */
  readonly sizeBytes: number;
  /** The run will grow to about this many times its size. */
  expect(factor: number): void;
  /** Documents come in id order. */
  add(document: DocumentKey & ValueSlice): void;
  /**
   * Writes about this much more of the run, or throws if the index does not allow it. True once that is all, and the
   * next run may begin. `committed` holds the documents, and all that was written before.
   */
  write(tx: Transaction, committed: Reader, maxBytes: number): boolean;
}
