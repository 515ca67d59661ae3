import { ByteReader, type Reader, type Job } from '#kv';
import type { TextVersion } from '../analysis/analyser.js';
import { STEM_MARK } from '../analysis/token.js';
import { Integers } from './integers.js';
import type { Keys } from './keys.js';
import { Lexicon } from './lexicon.js';
import type { RunExtent } from './state.js';
import { type Chunk, TermGroup } from './term-group.js';
import { copyOf, lost, readText, readValue } from './values.js';

/** A group's terms, and the chunk, start and end of each of its parts that is not among them yet. */
interface Shelf {
  readonly group: TermGroup;
  readonly unindexed: number[];
  /** How many of its terms the lexicon has been offered. */
  listed: number;
}

/**
 * Changes that are in no term's list yet. It keeps their chunks as they are stored, and finds a term's pieces in them.
 * A reader of an earlier state passes its own `chunkCount`, and sees nothing of the later chunks.
 */
export class Run {
  readonly firstNumber: number;
  readonly version: TextVersion;
  /** By the number of a removed document, the chunk that removed it. */
  readonly removedIn: Map<number, number> = new Map();
  sizeBytes = 0;
  readonly #chunks: Chunk[] = [];
  /** For each document: its chunk, and where its id is in that. */
  readonly #idPlaces = new Integers();
  readonly #shelves = new Map<number, Shelf>();
  readonly #lexicon = new Lexicon();

  constructor(firstNumber: number, version: TextVersion) {
    this.firstNumber = firstNumber;
    this.version = version;
  }

  get chunkCount(): number {
    return this.#chunks.length;
  }

  get nextNumber(): number {
    return this.firstNumber + this.#idPlaces.end / 2;
  }

  /** Adds the stored chunks that it does not have yet, and stops early once it has read `maxBytes`. */
  load(reader: Reader, keys: Keys, { firstChunk, nextChunk }: RunExtent, maxBytes: number = Infinity): this {
    const limit = this.sizeBytes + maxBytes;
    for (let chunk = firstChunk + this.chunkCount; chunk < nextChunk && this.sizeBytes < limit; chunk++) {
      const input = readValue(reader, keys.chunk(chunk));
      if (input === undefined) throw lost(`its chunk ${chunk}`);
      this.add(copyOf(input));
    }
    return this;
  }

  /** The run keeps `bytes`, so the caller must not change them. */
  add(bytes: Buffer): this {
    const idPlaces = this.#idPlaces;
    const input = new ByteReader(bytes);
    const chunk = this.#chunks.push({ input, firstNumber: this.nextNumber }) - 1;
    this.sizeBytes += bytes.length;
    for (let left = input.varint(); left > 0; left--) {
      const at = idPlaces.extend(2);
      idPlaces.values[at] = chunk;
      idPlaces.values[at + 1] = input.position;
      input.skip(input.varint());
    }
    for (let left = input.varint(); left > 0; left--) this.removedIn.set(input.varint(), chunk);
    while (!input.done) {
      const byte = input.byte();
      const start = input.skip(input.varint());
      let shelf = this.#shelves.get(byte);
      shelf ??= { group: new TermGroup(byte, this.#chunks), unindexed: [], listed: 0 };
      this.#shelves.set(byte, shelf);
      shelf.unindexed.push(chunk, start, input.position);
    }
    return this;
  }

  /** Indexes more of a group, and stops early once it has read `maxBytes`. Gives how many it read. */
  index(byte: number, maxBytes: number): number {
    const shelf = this.#shelves.get(byte);
    if (shelf === undefined || shelf.unindexed.length === 0) return 0;
    const { group, unindexed } = shelf;
    let readBytes = 0;
    let i = 0;
    for (; i < unindexed.length && readBytes < maxBytes; i += 3) {
      group.index(unindexed[i], unindexed[i + 1], unindexed[i + 2]);
      readBytes += unindexed[i + 2] - unindexed[i + 1];
    }
    unindexed.splice(0, i);
    return readBytes;
  }

  group(byte: number): TermGroup | undefined {
    this.index(byte, Infinity);
    return this.#shelves.get(byte)?.group;
  }

  /** Indexes every group, about `maxBytes` to a step. */
  *indexing(maxBytes: number): Job {
    for (const byte of this.#shelves.keys()) while (this.index(byte, maxBytes) > 0) yield;
  }

  allGroups(): TermGroup[] {
    return [...this.#shelves.keys()].flatMap((byte) => this.group(byte) ?? []);
  }

  /** It has the words of every chunk, and no stems. */
  lexicon(): Lexicon {
    for (const [byte, shelf] of this.#shelves) {
      this.index(byte, Infinity);
      for (const { table } = shelf.group; shelf.listed < table.size; shelf.listed++) {
        const word = table.textOf(shelf.listed);
        if (word[0] !== STEM_MARK) this.#lexicon.add(word);
      }
    }
    return this.#lexicon;
  }

  /** The reader stands at the text of a document's id. It holds until the next call. */
  idInput(number: number): ByteReader {
    const at = 2 * (number - this.firstNumber);
    const { input } = this.#chunks[this.#idPlaces.values[at]];
    input.position = this.#idPlaces.values[at + 1];
    return input;
  }

  idOf(number: number): string {
    return readText(this.idInput(number));
  }
}

/** The open run, the one that is being merged, and one more for transactions that began before a merge. */
const MAX_KEPT_RUNS = 3;

/**
 * Keeps stored runs between searches, and between the steps of a merge. A chunk never changes and its number is never
 * used again, so the state alone tells what is missing: whoever wrote, and in whichever snapshot.
 */
export class RunCache {
  /** The runs are kept by their first chunks. */
  readonly #kept = new Map<number, Run>();
  #mergedBelow = 0;

  /** The chunks of `extent` must be committed. The run may have more chunks than it. */
  of(reader: Reader, keys: Keys, extent: RunExtent, maxBytes?: number): Run {
    let run = this.#kept.get(extent.firstChunk);
    if (run === undefined) {
      if (this.#kept.size === MAX_KEPT_RUNS) this.#kept.delete(Math.min(...this.#kept.keys()));
      this.#kept.set(extent.firstChunk, (run = new Run(extent.firstNumber, keys.version)));
    }
    try {
      return run.load(reader, keys, extent, maxBytes);
    } catch (error) {
      // It may hold half a chunk.
      this.#kept.clear();
      throw error;
    }
  }

  /** Frees the runs before `firstChunk`, the first time that they are known to be merged. */
  dropBefore(firstChunk: number): void {
    if (firstChunk <= this.#mergedBelow) return;
    this.#mergedBelow = firstChunk;
    for (const first of this.#kept.keys()) if (first < firstChunk) this.#kept.delete(first);
  }
}
