import { ByteWriter, type Reader, invariant } from '#kv';
import type { Analyser, TextVersion } from '../analysis/analyser.js';
import { TermCounter } from '../analysis/term-counter.js';
import { sortedBy } from '../analysis/term-table.js';
import type { Texts } from '../analysis/token.js';
import { Chains, NO_LINK } from './chains.js';
import { decodeEntry } from './entry.js';
import { Integers } from './integers.js';
import type { Keys } from './keys.js';
import { afterPositions, writeOccurrences } from './positions.js';
import { writePosting } from './postings.js';
import { groupOf } from './term-group.js';
import { leaveRoomForSize, readValue, writeSize, writeText } from './values.js';

/** What becomes of one document. */
export interface TextChange {
  /** The text that the index has for it. Undefined if it is new. */
  readonly before: Texts | undefined;
  /** Undefined removes it. */
  readonly after: Texts | undefined;
}

export type TextChanges = ReadonlyMap<string, TextChange>;

/** About what a posting takes when it is stored. */
const POSTING_BYTES = 3;

/** Gathers changes to documents, and encodes them by term as one chunk of the run. */
export class ChunkBuilder {
  /** Holds the document that was added last. */
  readonly counter: TermCounter;
  /** By how much the sum of the documents' lengths changes. */
  lengthChange = 0;
  readonly removedNumbers: number[] = [];
  private firstNumber: number;
  private readonly version: TextVersion;
  private readonly ids = new ByteWriter();
  private readonly lengths: number[] = [];
  /** By term: a document's place in `lengths`, and its frequency as `pack` gives it. */
  private readonly postings = new Chains();
  private readonly fractions: number[] = [];
  /** The positions of the postings in the order of their arrival, and where those of each start. */
  private readonly positions = new ByteWriter();
  private readonly positionStarts = new Integers();
  /** By term, the documents that lose it. */
  private readonly removals = new Map<number, number[]>();
  /** It counts those that are removed too. */
  private postingCount = 0;
  private readonly output = new ByteWriter();

  constructor(firstNumber: number, analyser: Analyser) {
    this.firstNumber = firstNumber;
    this.version = analyser.version;
    this.counter = new TermCounter(analyser);
  }

  /** Starts another chunk in the same memory. */
  restart(firstNumber: number): this {
    this.firstNumber = firstNumber;
    this.lengthChange = this.postingCount = this.ids.length = this.positions.length = 0;
    this.removedNumbers.length = this.lengths.length = this.fractions.length = 0;
    this.counter.reset();
    this.postings.clear();
    this.positionStarts.clear();
    this.removals.clear();
    return this;
  }

  get addedCount(): number {
    return this.lengths.length;
  }

  get estimatedBytes(): number {
    return this.ids.length + this.counter.table.sizeBytes + this.postingCount * POSTING_BYTES + this.positions.length;
  }

  /** Gives the document's number, or undefined if it has no terms. */
  add(id: string, texts: Texts): number | undefined {
    const { counter, postings } = this;
    counter.count(texts);
    if (counter.termCount === 0) return undefined;
    const place = this.lengths.push(counter.length) - 1;
    this.lengthChange += counter.length;
    writeText(this.ids, id);
    const { terms, termCount, frequencies } = counter;
    for (let i = 0; i < termCount; i++) postings.append(terms[i], place, this.pack(frequencies[terms[i]]));
    if (this.version > 1) this.addPositions();
    this.postingCount += termCount;
    return this.firstNumber + place;
  }

  /** False if the index does not hold the document. */
  remove(reader: Reader, keys: Keys, id: string, texts: Texts): boolean {
    const entry = readValue(reader, keys.entry(id));
    if (entry === undefined) return false;
    this.#removeCounted(decodeEntry(entry, texts, this.counter).number);
    return true;
  }

  /** Removes a document that an earlier chunk has added, and that has no stored entry. */
  removeUnstored(number: number, texts: Texts): void {
    this.counter.count(texts);
    this.#removeCounted(number);
  }

  #removeCounted(number: number): void {
    const { counter, removals } = this;
    invariant(number < this.firstNumber, 'a chunk removes only documents that were numbered before it');
    this.removedNumbers.push(number);
    this.lengthChange -= counter.length;
    this.postingCount += counter.termCount;
    for (let i = 0; i < counter.termCount; i++) {
      if (removals.get(counter.terms[i])?.push(number) === undefined) removals.set(counter.terms[i], [number]);
    }
  }

  /** The bytes hold until `restart`. */
  encode(): Buffer {
    const { version, output } = this;
    const { table } = this.counter;
    output.length = 0;
    output.reserve(2 * this.estimatedBytes);
    output.varint(this.addedCount);
    output.append(this.ids.region.bytes, 0, this.ids.length);
    writeNumbers(output, this.removedNumbers);
    const terms = sortedBy(table.range(), (term) => groupOf(table, term, version));
    for (let i = 0; i < terms.length;) {
      const group = groupOf(table, terms[i], version);
      const groupStart = output.length;
      output.reserve(1)[output.length++] = group;
      const start = leaveRoomForSize(output);
      for (; i < terms.length && groupOf(table, terms[i], version) === group; i++) this.writePiece(output, terms[i]);
      if (output.length === start) output.length = groupStart;
      else writeSize(output, start, output.length - start);
    }
    return output.written();
  }

  private writePiece(output: ByteWriter, term: number): void {
    const { postings, removals } = this;
    const removed = removals.size === 0 ? undefined : removals.get(term);
    const first = postings.first(term);
    // In format 1 the table also holds words that are not indexed.
    if (first === NO_LINK && removed === undefined) return;
    this.counter.table.write(output, term);
    const start = leaveRoomForSize(output);
    if (first !== NO_LINK) this.writePostings(output, first);
    writeSize(output, start, (output.length - start) * 2 + (removed === undefined ? 0 : 1));
    if (removed !== undefined) writeNumbers(output, removed);
  }

  /** Writes what `Postings.write` would, with the first distance counted from the chunk's first number. */
  private writePostings(output: ByteWriter, first: number): void {
    const { postings, lengths, positions } = this;
    const start = this.version > 1 ? leaveRoomForSize(output) : 0;
    for (let link = first, previous = 0; link !== NO_LINK; link = postings.next(link)) {
      const place = postings.left(link);
      writePosting(output, place - previous, this.unpack(postings.right(link)), lengths[place]);
      previous = place;
    }
    if (this.version === 1) return;
    writeSize(output, start, output.length - start);
    const { bytes } = positions.region;
    for (let link = first; link !== NO_LINK; link = postings.next(link)) {
      const from = this.positionStarts.values[postings.ordinalOf(link)];
      const size = afterPositions(bytes, from, positions.length) - from;
      if (size === 1) output.reserve(1)[output.length++] = bytes[from];
      else output.append(bytes, from, size);
    }
  }

  private addPositions(): void {
    const { positions, positionStarts } = this;
    const { terms, termCount, occurrences } = this.counter;
    const first = positionStarts.extend(termCount);
    for (let i = 0; i < termCount; i++) {
      positionStarts.values[first + i] = positions.length;
      writeOccurrences(positions, occurrences, terms[i]);
    }
  }

  /** A whole frequency stands for itself, and any other for its place in `fractions`, negated and from 1. */
  private pack(frequency: number): number {
    return frequency === (frequency | 0) ? frequency : -this.fractions.push(frequency);
  }

  private unpack(packed: number): number {
    return packed > 0 ? packed : this.fractions[-packed - 1];
  }
}

/** A builder holds about ten times its chunk's size. */
const MAX_KEPT_CHUNK_BYTES = 256 * 1024;

/** Lends one builder to commit after commit, since fresh memory costs more than filling it. */
export class SpareBuilder {
  readonly #analyser: Analyser;
  #spare: ChunkBuilder | undefined;

  constructor(analyser: Analyser) {
    this.#analyser = analyser;
  }

  take(firstNumber: number): ChunkBuilder {
    const spare = this.#spare;
    this.#spare = undefined;
    return spare?.restart(firstNumber) ?? new ChunkBuilder(firstNumber, this.#analyser);
  }

  giveBack(builder: ChunkBuilder): void {
    if (builder.estimatedBytes <= MAX_KEPT_CHUNK_BYTES) this.#spare = builder;
  }
}

function writeNumbers(output: ByteWriter, numbers: readonly number[]): void {
  output.varint(numbers.length);
  for (const number of numbers) output.varint(number);
}
