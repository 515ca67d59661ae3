import { ByteWriter, type Reader, invariant } from '#kv';
import type { Analyser, Texts } from '../analysis/analyser.js';
import { TermCounter } from '../analysis/term-counter.js';
import { Chains, NO_LINK } from './chains.js';
import { decodeEntry } from './entry.js';
import type { Keys } from './keys.js';
import { writePosting } from './postings.js';
import { groupOf } from './term-group.js';
import { readValue, startValue, writeText } from './values.js';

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
  private readonly firstNumber: number;
  private readonly ids = new ByteWriter();
  private readonly lengths: number[] = [];
  /** By term: a document's place in `lengths`, and its frequency as `pack` gives it. */
  private readonly postings = new Chains();
  private readonly fractions: number[] = [];
  /** By term, the documents that lose it. */
  private readonly removals = new Map<number, number[]>();
  /** It counts those that are removed too. */
  private postingCount = 0;

  constructor(firstNumber: number, analyser: Analyser) {
    this.firstNumber = firstNumber;
    this.counter = new TermCounter(analyser);
  }

  get addedCount(): number {
    return this.lengths.length;
  }

  get estimatedBytes(): number {
    return this.ids.length + this.counter.table.sizeBytes + this.postingCount * POSTING_BYTES;
  }

  /** Gives the document's number, or undefined if it has no terms. */
  add(id: string, texts: Texts): number | undefined {
    const { counter, postings } = this;
    counter.count(texts);
    if (counter.length === 0) return undefined;
    const place = this.lengths.push(counter.length) - 1;
    this.lengthChange += counter.length;
    writeText(this.ids, id);
    const { terms, termCount, frequencies } = counter;
    for (let i = 0; i < termCount; i++) postings.append(terms[i], place, this.pack(frequencies[terms[i]]));
    this.postingCount += termCount;
    return this.firstNumber + place;
  }

  /** False if the index does not hold the document. */
  remove(reader: Reader, keys: Keys, id: string, texts: Texts): boolean {
    const { counter, removals } = this;
    const entry = readValue(reader, keys.entry(id));
    if (entry === undefined) return false;
    const { number } = decodeEntry(entry, texts, counter);
    invariant(number < this.firstNumber, 'a chunk removes only documents that were numbered before it');
    this.removedNumbers.push(number);
    this.lengthChange -= counter.length;
    this.postingCount += counter.termCount;
    for (let i = 0; i < counter.termCount; i++) {
      if (removals.get(counter.terms[i])?.push(number) === undefined) removals.set(counter.terms[i], [number]);
    }
    return true;
  }

  encode(): ByteWriter {
    const { table } = this.counter;
    const output = startValue();
    output.varint(this.addedCount);
    output.append(this.ids.region.bytes, 0, this.ids.length);
    writeNumbers(output, this.removedNumbers);
    const terms = table.sortedBy((term) => groupOf(table, term));
    for (let i = 0; i < terms.length;) {
      const group = groupOf(table, terms[i]);
      const groupStart = output.length;
      output.reserve(1)[output.length++] = group;
      const start = leaveRoomForSize(output);
      for (; i < terms.length && groupOf(table, terms[i]) === group; i++) this.writePiece(output, terms[i]);
      if (output.length === start) output.length = groupStart;
      else writeSize(output, start, output.length - start);
    }
    return output;
  }

  private writePiece(output: ByteWriter, term: number): void {
    const { postings, lengths, removals } = this;
    const removed = removals.size === 0 ? undefined : removals.get(term);
    let link = postings.first(term);
    // The table also holds the stop words.
    if (link === NO_LINK && removed === undefined) return;
    this.counter.table.write(output, term);
    const start = leaveRoomForSize(output);
    for (let previous = 0; link !== NO_LINK; link = postings.next(link)) {
      const place = postings.left(link);
      writePosting(output, place - previous, this.unpack(postings.right(link)), lengths[place]);
      previous = place;
    }
    writeSize(output, start, (output.length - start) * 2 + (removed === undefined ? 0 : 1));
    if (removed !== undefined) writeNumbers(output, removed);
  }

  /** A whole frequency stands for itself, and any other for its place in `fractions`, negated and from 1. */
  private pack(frequency: number): number {
    return frequency === (frequency | 0) ? frequency : -this.fractions.push(frequency);
  }

  private unpack(packed: number): number {
    return packed > 0 ? packed : this.fractions[-packed - 1];
  }
}

function writeNumbers(output: ByteWriter, numbers: readonly number[]): void {
  output.varint(numbers.length);
  for (const number of numbers) output.varint(number);
}

/** One byte, which most sizes need. Gives the position after it. */
function leaveRoomForSize(output: ByteWriter): number {
  output.reserve(1);
  return ++output.length;
}

/** Writes a varint before `start`, and moves what follows if one byte is not enough. */
function writeSize(output: ByteWriter, start: number, size: number): void {
  const end = output.length;
  let extraBytes = 0;
  for (let rest = size >>> 7; rest > 0; rest >>>= 7) extraBytes++;
  if (extraBytes > 0) output.reserve(extraBytes).copyWithin(start + extraBytes, start, end);
  output.length = end + extraBytes;
  const { bytes } = output.region;
  let at = start - 1;
  for (; size > 0x7f; size >>>= 7) bytes[at++] = size | 0x80;
  bytes[at] = size;
}
