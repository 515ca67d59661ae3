import { ByteReader, type Reader } from '#kv';
import { Integers } from './integers.js';
import type { Keys } from './keys.js';
import type { State } from './state.js';
import { type Chunk, TermGroup, groupOfText } from './term-group.js';
import { copyOf, lost, readText, readValue } from './values.js';

/**
 * Changes that are in no term's list yet. It keeps their chunks as they are stored, and finds a term's pieces in them.
 * A reader of an earlier state passes its own `chunkCount`, and sees nothing of the later chunks.
 */
export class Run {
  readonly firstNumber: number;
  /** By the number of a removed document, the chunk that removed it. */
  readonly removedIn: Map<number, number> = new Map();
  private readonly chunks: Chunk[] = [];
  /** For each document: its chunk, and where its id is in that. */
  private readonly idPlaces = new Integers();
  /** By a group's byte: the chunk, start and end of each of its parts that is not indexed yet. */
  private readonly unindexed = new Map<number, number[]>();
  private readonly groups = new Map<number, TermGroup>();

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

  /** The run keeps `bytes`, so the caller must not change them. */
  add(bytes: Buffer): this {
    const { idPlaces, unindexed } = this;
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
      const byte = input.byte();
      const start = input.skip(input.varint());
      if (!unindexed.has(byte)) unindexed.set(byte, []);
      unindexed.get(byte)!.push(chunk, start, input.position);
    }
    return this;
  }

  /** The group of the terms that start as `text` does. */
  groupFor(text: string): TermGroup | undefined {
    return this.group(groupOfText(text));
  }

  /** The groups come by rising byte. */
  allGroups(): TermGroup[] {
    return [...this.unindexed.keys()].sort((a, b) => a - b).map((byte) => this.group(byte)!);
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

  private group(byte: number): TermGroup | undefined {
    const parts = this.unindexed.get(byte);
    let group = this.groups.get(byte);
    if (parts === undefined || parts.length === 0) return group;
    if (group === undefined) this.groups.set(byte, (group = new TermGroup(this.chunks)));
    for (let i = 0; i < parts.length; i += 3) group.index(parts[i], parts[i + 1], parts[i + 2]);
    parts.length = 0;
    return group;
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
