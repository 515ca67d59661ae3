import { MAX_VARINT_BYTES } from './varint.js';

/** Reads what a `ByteWriter` wrote. Throws a `RangeError` rather than read past `end`. */
export class ByteReader {
  readonly bytes: Buffer;
  position: number;
  readonly end: number;

  constructor(bytes: Buffer, start: number = 0, end: number = bytes.length) {
    this.bytes = bytes;
    this.position = start;
    this.end = end;
  }

  get done(): boolean {
    return this.position >= this.end;
  }

  /** Moves past `length` bytes and returns where they start. */
  skip(length: number): number {
    const start = this.position;
    if (length > this.end - start) throw new RangeError('a field runs past the end');
    this.position = start + length;
    return start;
  }

  byte(): number {
    return this.bytes[this.skip(1)];
  }

  varint(): number {
    let value = 0;
    for (let count = 0, scale = 1; count < MAX_VARINT_BYTES; count++, scale *= 128) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw new RangeError('a number is too long');
  }

  /** Borrows from the input. */
  sized(): Buffer {
    const start = this.skip(this.varint());
    return this.bytes.subarray(start, this.position);
  }
}
