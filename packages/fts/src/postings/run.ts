import { ByteReader, type Reader } from '../../../kv/src/index.js';
import { NO_TERM, TermTable } from '../analysis/term-table.js';
import { Chains, NO_LINK } from './chains.js';
import { Integers } from './integers.js';
import type { Keys } from './keys.js';
import type { Postings } from './postings.js';
import type { State } from './state.js';
import { copyOf, lost, readText, readValue } from './values.js';

interface Chunk {
  readonly input: ByteReader;
  readonly firstNumber: number;
}

/**
 * Changes that are in no term's list yet. It keeps their chunks as they are stored, and finds a term's pieces in them.
 * A reader of an earlier state passes its own `chunkCount`, and sees nothing of the later chunks.
 */
export class Run {
  readonly table: TermTable = new TermTable();
  readonly firstNumber: number;
  /** By the number of a removed document, the chunk that removed it. */
  readonly removedIn: Map<number, number> = new Map();
  private readonly chunks: Chunk[] = [];
  /** For each document: its chunk, and where its id is in that. */
  private readonly idPlaces = new Integers();
  /** By term: a chunk, and where the term's piece is in that. */
  private readonly pieces = new Chains();

  constructor(firstNumber: number) {
    this.firstNumber = firstNumber;
  }

  get chunkCount(): number {
    return this.chunks.length;
  }

  get nextNumber(): number {
    return this.firstNumber + this.idPlaces.end / 2;
  }

  /** Adds the stored chunks that it does not have yet. */
  load(reader: Reader, keys: Keys, { firstChunk, nextChunk }: State): this {
    for (let chunk = firstChunk + this.chunkCount; chunk < nextChunk; chunk++) {
      const input = readValue(reader, keys.chunk(chunk));
      if (input === undefined) throw lost(`its chunk ${chunk}`);
      this.add(copyOf(input));
    }
    return this;
  }

  /** Keeps the bytes. */
  add(bytes: Buffer): this {
    const { idPlaces, pieces, table } = this;
    const input = new ByteReader(bytes);
    const chunk = this.chunks.push({ input, firstNumber: this.nextNumber }) - 1;
    for (let left = input.varint(); left > 0; left--) {
      const at = idPlaces.extend(2);
      idPlaces.values[at] = chunk;
      idPlaces.values[at + 1] = input.position;
      input.skip(input.varint());
    }
    for (let left = input.varint(); left > 0; left--) this.removedIn.set(input.varint(), chunk);
    while (!input.done) {
      const start = input.skip(input.varint());
      pieces.append(table.addBytes(bytes, start, input.position), chunk, input.position);
      const sizeAndFlag = input.varint();
      input.skip(sizeAndFlag >>> 1);
      if (sizeAndFlag & 1) for (let left = input.varint(); left > 0; left--) input.varint();
    }
    return this;
  }

  /** Appends the postings that a term gained, and the numbers of the documents that lost it, old or new. */
  collect(term: number, gained: Postings, removed: number[], chunkCount: number = this.chunkCount): void {
    if (term === NO_TERM) return;
    const { pieces } = this;
    for (let link = pieces.first(term); link !== NO_LINK && pieces.left(link) < chunkCount; link = pieces.next(link)) {
      const { input, firstNumber } = this.chunks[pieces.left(link)];
      input.position = pieces.right(link);
      const sizeAndFlag = input.varint();
      gained.read(input, firstNumber, input.position + (sizeAndFlag >>> 1));
      if (sizeAndFlag & 1) for (let left = input.varint(); left > 0; left--) removed.push(input.varint());
    }
  }

  /** Positioned at the text of a document's id. It holds until the next call. */
  idInput(number: number): ByteReader {
    const at = 2 * (number - this.firstNumber);
    const { input } = this.chunks[this.idPlaces.values[at]];
    input.position = this.idPlaces.values[at + 1];
    return input;
  }

  idOf(number: number): string {
    return readText(this.idInput(number));
  }
}

/**
 * Keeps the stored run between searches. A chunk never changes and its number is never used again, so the state alone
 * tells what is missing: whoever wrote, and in whichever snapshot.
 */
export class RunCache {
  /** The newest run, and one before it for transactions that began before a merge. */
  private kept: { firstChunk: number; run: Run }[] = [];

  /** `state` must be a committed one. The run may have more chunks than it. */
  of(reader: Reader, keys: Keys, state: State): Run {
    const { firstChunk } = state;
    let found = this.kept.find((kept) => kept.firstChunk === firstChunk);
    if (found === undefined) {
      found = { firstChunk, run: new Run(state.runStart) };
      const newest = this.kept[0];
      this.kept = newest?.firstChunk > firstChunk ? [newest, found] : [found];
    }
    try {
      return found.run.load(reader, keys, state);
    } catch (error) {
      // It may hold half a chunk.
      this.kept = [];
      throw error;
    }
  }
}
