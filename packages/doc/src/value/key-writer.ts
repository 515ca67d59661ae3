import { createHash } from 'node:crypto';
import type { Fields, Value } from './value.js';
import * as tag from './tags.js';

const SCRATCH_BYTES = 16 * 1024;
const float = new DataView(new ArrayBuffer(8));

/** Writes values so that their bytes sort as `compareValues` sorts them, and none is a prefix of another. */
export class KeyWriter {
  /** What was written is the first `length` bytes. */
  bytes: Buffer = Buffer.allocUnsafeSlow(SCRATCH_BYTES);
  length = 0;

  reset(): this {
    if (this.bytes.length > SCRATCH_BYTES) this.bytes = Buffer.allocUnsafeSlow(SCRATCH_BYTES);
    this.length = 0;
    return this;
  }

  /** A copy of what was written. */
  toBuffer(): Buffer {
    const { bytes, length } = this;
    const copy = Buffer.allocUnsafe(length);
    for (let i = 0; i < length; i++) copy[i] = bytes[i];
    return copy;
  }

  /** One character for each byte written: such strings compare, join and hash as the bytes would. */
  toByteString(): string {
    return this.bytes.toString('latin1', 0, this.length);
  }

  raw(source: Uint8Array): this {
    return this.slice(source, 0, source.length);
  }

  /** `raw` for a part of `source`. */
  slice(source: Uint8Array, start: number, end: number): this {
    this.#reserve(end - start);
    const { bytes } = this;
    let { length } = this;
    for (let at = start; at < end; at++) bytes[length++] = source[at];
    this.length = length;
    return this;
  }

  utf8(text: string): this {
    this.#reserve(text.length * 3);
    const { bytes, length } = this;
    let seenBits = 0;
    for (let i = 0; i < text.length; i++) seenBits |= bytes[length + i] = text.charCodeAt(i);
    this.length += seenBits < 0x80 ? text.length : bytes.write(text, length);
    return this;
  }

  /** One field of an index key. Returns false if it had to be cut, and so keeps its identity but not its order. */
  component(value: Value): boolean {
    const start = this.length;
    this.value(value);
    if (this.length - start <= tag.MAX_WHOLE_BYTES) return true;
    const digest = createHash('sha256').update(this.bytes.subarray(start, this.length)).digest();
    this.length = start + tag.MAX_WHOLE_BYTES;
    this.raw(digest);
    return false;
  }

  /** Makes what was written from `start` on sort in reverse. */
  invertFrom(start: number): void {
    for (let at = start; at < this.length; at++) this.bytes[at] ^= 0xff;
  }

  value(value: Value): this {
    const rank = tag.rankOf(value);
    if (rank === tag.NUMBER) return this.#number(value as number);
    this.#byte(value === true ? tag.TRUE : rank);
    switch (rank) {
      case tag.STRING:
        return this.#string(value as string);
      case tag.DATE:
        return this.#number((value as Date).getTime());
      case tag.BINARY:
        return this.#number((value as Uint8Array).length).raw(value as Uint8Array);
      case tag.ARRAY:
        for (const element of value as Value[]) this.value(element);
        return this.#byte(tag.END);
      case tag.OBJECT:
        for (const [name, field] of Object.entries(value as Fields))
          this.#byte(tag.rankOf(field)).#string(name).value(field);
        return this.#byte(tag.END);
      default:
        return this;
    }
  }

  /** UTF-8 never holds 0xff, so adding one to each byte frees zero to end the string, with no escapes. */
  #string(text: string): this {
    const start = this.length;
    const { bytes, length } = this.utf8(text);
    for (let at = start; at < length; at++) bytes[at]++;
    return this.#byte(tag.END);
  }

  /** The 63 bits of the magnitude, seven to a byte, without trailing zeros. The lowest bit says that more follow. */
  #number(value: number): this {
    if (value === 0) return this.#byte(tag.ZERO);
    this.#byte(value < 0 ? tag.NEGATIVE : tag.POSITIVE).#reserve(9);
    const inversion = value < 0 ? 0xff : 0;
    float.setFloat64(0, value);
    let high = (float.getInt32(0) << 1) | (float.getInt32(4) >>> 31);
    let low = float.getInt32(4) << 1;
    for (let more = 1; more === 1;) {
      const group = high >>> 25;
      high = (high << 7) | (low >>> 25);
      low <<= 7;
      more = (high | low) === 0 ? 0 : 1;
      this.bytes[this.length++] = ((group << 1) | more) ^ inversion;
    }
    return this;
  }

  #byte(byte: number): this {
    this.#reserve(1);
    this.bytes[this.length++] = byte;
    return this;
  }

  #reserve(byteCount: number): void {
    const needed = this.length + byteCount;
    if (needed > this.bytes.length) this.#grow(needed);
  }

  /** Memory that is never written costs nothing, and copying does. */
  #grow(neededBytes: number): void {
    const larger = Buffer.allocUnsafeSlow(Math.max(neededBytes, 4 * this.bytes.length));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
  }
}

const shared = new KeyWriter();

/** A string that is the same for equal values and for no others. */
export function identityOf(value: Value): string {
  return shared.reset().value(value).toByteString();
}
