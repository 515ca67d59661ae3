import type { ByteReader, ByteWriter } from '#kv';
import { readFrequency, writeFrequency } from './values.js';

export const BLOCK_POSTINGS = 128;

/** The values that make one posting. */
export const STRIDE = 3;

const MAX_SPARES = 16;
const MAX_SPARE_POSTINGS = 32_768;
const spares: Postings[] = [];

/** A list of postings by rising number. Clearing it keeps its memory. */
export class Postings {
  /** Document number, frequency and document length, up to `end`. It holds until the list next grows. */
  values: Float64Array = new Float64Array(16 * STRIDE);
  end = 0;

  /** An empty list, without the cost of allocating one. */
  static take(): Postings {
    return spares.pop()?.clear() ?? new Postings();
  }

  /** Nothing may use it afterwards. */
  recycle(): void {
    if (spares.length < MAX_SPARES && this.values.length <= MAX_SPARE_POSTINGS * STRIDE) spares.push(this);
  }

  get count(): number {
    return this.end / STRIDE;
  }

  /** The list must not be empty. */
  get lastNumber(): number {
    return this.values[this.end - STRIDE];
  }

  clear(): this {
    this.end = 0;
    return this;
  }

  push(number: number, frequency: number, length: number): void {
    if (this.end === this.values.length) this.grow();
    const { values, end } = this;
    values[end] = number;
    values[end + 1] = frequency;
    values[end + 2] = length;
    this.end = end + STRIDE;
  }

  append({ values, end }: Postings): this {
    for (let i = 0; i < end; i += STRIDE) this.push(values[i], values[i + 1], values[i + 2]);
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

  remove(numbers: Pick<ReadonlySet<number>, 'has'>): void {
    const { values, end } = this;
    this.end = 0;
    for (let i = 0; i < end; i += STRIDE)
      if (!numbers.has(values[i])) this.push(values[i], values[i + 1], values[i + 2]);
  }

  /** Appends what `write` wrote with the same `previous`, up to the position `end`. */
  read(input: ByteReader, previous: number = 0, end: number = input.end): this {
    const { bytes } = input;
    let at = input.position;
    for (let number = previous; at < end;) {
      let distance = bytes[at];
      let next = at + 1;
      if (distance >= 0x80) distance = (distance & 0x7f) | (bytes[next++] << 7);
      const lengthAndFlag = bytes[next];
      if (distance < 0x4000 && (lengthAndFlag & 0x81) === 0 && next < end) {
        this.push((number += distance), 1, lengthAndFlag >> 1);
        at = next + 1;
      } else {
        input.position = at;
        number += input.varint();
        const flagged = input.varint();
        this.push(number, flagged & 1 ? readFrequency(input) : 1, flagged >>> 1);
        at = input.position;
      }
    }
    input.position = at;
    return this;
  }

  /** Each number is written as its distance from the one before, and the first as its distance from `previous`. */
  write(output: ByteWriter, previous: number = 0, start: number = 0, end: number = this.end): void {
    const { values } = this;
    for (let i = start; i < end; i += STRIDE) {
      writePosting(output, values[i] - previous, values[i + 1], values[i + 2]);
      previous = values[i];
    }
  }

  private grow(): void {
    const old = this.values;
    this.values = new Float64Array(old.length * 2);
    this.values.set(old);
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
