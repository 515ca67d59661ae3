import { type ByteReader, ByteWriter, invariant } from '#kv';
import type { TextVersion } from '../analysis/analyser.js';
import { NOWHERE, type Place } from '../analysis/places.js';
import { afterPositions, readPlaces } from './positions.js';
import { leaveRoomForSize, readFrequency, writeFrequency, writeSize } from './values.js';

export const BLOCK_POSTINGS = 128;

/** The values that make one posting. */
export const STRIDE = 3;

/** Whether the stored lists have positions, and if they have, whether this reader wants them. */
export type Positions = 'absent' | 'skipped' | 'kept';

export function positionsOf(version: TextVersion, { areWanted = true } = {}): Positions {
  return version === 1 ? 'absent' : areWanted ? 'kept' : 'skipped';
}

const MAX_SPARES = 16;
const MAX_SPARE_POSTINGS = 32_768;
const MAX_SPARE_POSITION_BYTES = 256 * 1024;
const spares: Postings[] = [];

/** A list of postings by rising number. Clearing it keeps its memory. */
export class Postings {
  /** Each posting is a document number, a frequency and a document length. The array is replaced when the list grows. */
  values: Float64Array = new Float64Array(16 * STRIDE);
  end = 0;
  positions: Positions;
  /** If positions are kept, these are those of each posting in turn, as they are stored. */
  readonly positionBytes: ByteWriter = new ByteWriter(64);
  /** By posting, where its positions start. The first `#knownStarts` are worked out. */
  readonly #starts = [0];
  #knownStarts = 1;

  constructor(positions: Positions) {
    this.positions = positions;
  }

  /** An empty list, without the cost of allocating one. */
  static take(positions: Positions): Postings {
    const postings = spares.pop()?.clear() ?? new Postings(positions);
    postings.positions = positions;
    return postings;
  }

  /** Nothing may use it afterwards. */
  recycle(): void {
    const isSmall =
      this.values.length <= MAX_SPARE_POSTINGS * STRIDE && this.positionBytes.length <= MAX_SPARE_POSITION_BYTES;
    if (isSmall && spares.length < MAX_SPARES) spares.push(this);
  }

  get count(): number {
    return this.end / STRIDE;
  }

  /** The list must not be empty. */
  get lastNumber(): number {
    return this.values[this.end - STRIDE];
  }

  clear(): this {
    this.end = this.positionBytes.length = 0;
    this.#knownStarts = 1;
    return this;
  }

  /** Makes room for this many postings in all. */
  reserve(count: number): this {
    const old = this.values;
    if (count * STRIDE <= old.length) return this;
    this.values = new Float64Array(count * STRIDE);
    this.values.set(old.subarray(0, this.end));
    return this;
  }

  /** If positions are kept, the caller adds the posting's to `positionBytes`. */
  push(number: number, frequency: number, length: number): void {
    if (this.end === this.values.length) this.reserve(2 * this.count);
    const { values, end } = this;
    values[end] = number;
    values[end + 1] = frequency;
    values[end + 2] = length;
    this.end = end + STRIDE;
  }

  append({ values, end, positionBytes }: Postings): this {
    const count = (this.end + end) / STRIDE;
    if (count * STRIDE > this.values.length) this.reserve(2 * count);
    this.values.set(values.subarray(0, end), this.end);
    this.end += end;
    this.positionBytes.appendRegion(positionBytes.region, 0, positionBytes.length);
    return this;
  }

  /** Where the first posting at or past `number` is, or `end`. */
  indexOf(number: number): number {
    let low = 0;
    for (let high = this.count; low < high;) {
      const middle = (low + high) >>> 1;
      if (this.values[middle * STRIDE] < number) low = middle + 1;
      else high = middle;
    }
    return low * STRIDE;
  }

  /** Where in `positionBytes` those of the posting at `index` start. For `end`, that is where the last ones end. */
  positionStart(index: number): number {
    const starts = this.#starts;
    const posting = (index / STRIDE) | 0;
    const { region, length } = this.positionBytes;
    let known = this.#knownStarts;
    for (; known <= posting; known++) starts[known] = afterPositions(region.bytes, starts[known - 1], length);
    this.#knownStarts = known;
    return starts[posting];
  }

  placesAt(index: number): readonly Place[] {
    if (this.positions !== 'kept') return NOWHERE;
    return readPlaces(this.positionBytes.region.bytes, this.positionStart(index), []);
  }

  remove(numbers: Pick<ReadonlySet<number>, 'has'>): void {
    const { values, end, positionBytes } = this;
    const { bytes } = positionBytes.region;
    const limit = positionBytes.length;
    this.clear();
    for (let i = 0, start = 0; i < end; i += STRIDE) {
      const next = this.positions === 'kept' ? afterPositions(bytes, start, limit) : 0;
      if (!numbers.has(values[i])) {
        this.push(values[i], values[i + 1], values[i + 2]);
        while (start < next) bytes[positionBytes.length++] = bytes[start++];
      }
      start = next;
    }
  }

  /** Appends what `write` wrote with the same `previous`, up to the position `end`. */
  read(input: ByteReader, previous: number = 0, end: number = input.end): this {
    if (this.positions === 'absent' || input.position === end) return this.#readPostings(input, previous, end);
    const size = input.varint();
    const positionsStart = input.position + size;
    if (positionsStart > end) throw new RangeError('postings run past their end');
    this.#readPostings(input, previous, positionsStart);
    if (this.positions === 'kept') this.positionBytes.append(input.bytes, positionsStart, end - positionsStart);
    input.position = end;
    return this;
  }

  /** Each number is written as its distance from the one before, and the first as its distance from 0. */
  write(output: ByteWriter, start: number = 0, end: number = this.end): void {
    invariant(this.positions !== 'skipped', 'postings are written with their positions');
    if (start === end) return;
    const { values } = this;
    const postingsStart = this.positions === 'kept' ? leaveRoomForSize(output) : 0;
    for (let i = start, previous = 0; i < end; previous = values[i], i += STRIDE) {
      writePosting(output, values[i] - previous, values[i + 1], values[i + 2]);
    }
    if (this.positions === 'absent') return;
    writeSize(output, postingsStart, output.length - postingsStart);
    const from = this.positionStart(start);
    output.appendRegion(this.positionBytes.region, from, this.positionStart(end) - from);
  }

  /** The usual posting, with a short distance, length and frequency, is read without a call. */
  #readPostings(input: ByteReader, number: number, end: number): this {
    const { bytes } = input;
    let at = input.position;
    const most = this.count + ((end - at) >> 1) + 1;
    if (most * STRIDE > this.values.length) this.reserve(Math.max(most, 2 * this.count));
    const { values } = this;
    let i = this.end;
    for (; at < end; i += STRIDE) {
      let distance = bytes[at];
      let next = at + 1;
      if (distance >= 0x80) distance = (distance & 0x7f) | (bytes[next++] << 7);
      let flagged = bytes[next++];
      if (flagged >= 0x80) flagged = (flagged & 0x7f) | (bytes[next++] << 7);
      const quarters = flagged & 1 ? bytes[next++] : 4;
      if ((distance | flagged) < 0x4000 && quarters > 0 && quarters < 0x80 && next <= end) {
        values[i + 1] = quarters / 4;
        number += distance;
        at = next;
      } else {
        input.position = at;
        number += input.varint();
        flagged = input.varint();
        values[i + 1] = flagged & 1 ? readFrequency(input) : 1;
        at = input.position;
      }
      values[i] = number;
      values[i + 2] = flagged >>> 1;
    }
    this.end = i;
    input.position = at;
    return this;
  }
}

/** Most frequencies are 1, and are left out. The lowest bit beside the length says that another follows. */
export function writePosting(output: ByteWriter, distance: number, frequency: number, length: number): void {
  if (distance < 0x4000 && length < 0x40 && frequency === 1) {
    const bytes = output.reserve(3);
    let at = output.length;
    if (distance >= 0x80) bytes[at++] = distance | 0x80;
    bytes[at] = distance >= 0x80 ? distance >> 7 : distance;
    bytes[at + 1] = length << 1;
    output.length = at + 2;
  } else {
    output.varint(distance);
    output.varint(length * 2 + (frequency === 1 ? 0 : 1));
    if (frequency !== 1) writeFrequency(output, frequency);
  }
}
