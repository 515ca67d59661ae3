import { Region, copyBytes, copyRegion } from './region.js';
import { MAX_VARINT_BYTES, writeVarint } from './varint.js';

/** Appends to a buffer that grows. */
export class ByteWriter {
  region: Region;
  length = 0;

  constructor(capacityBytes: number = 256) {
    this.region = Region.allocate(capacityBytes);
  }

  /** Makes room for `extraBytes` past `length`. The buffer holds until the next call that grows it. */
  reserve(extraBytes: number): Buffer {
    const neededBytes = this.length + extraBytes;
    if (neededBytes > this.region.bytes.length) this.region = this.region.grown(neededBytes, this.length);
    return this.region.bytes;
  }

  varint(value: number): void {
    this.length = writeVarint(this.reserve(MAX_VARINT_BYTES), this.length, value);
  }

  append(source: Uint8Array, start: number = 0, length: number = source.length): void {
    copyBytes(source, start, length, this.reserve(length), this.length);
    this.length += length;
  }

  appendRegion(source: Region, start: number, length: number): void {
    this.reserve(length);
    copyRegion(source, start, length, this.region, this.length);
    this.length += length;
  }

  /** The length as a varint, then the bytes. */
  sized(source: Uint8Array): void {
    this.varint(source.length);
    this.append(source);
  }

  /** What was written, borrowed until the next write. */
  written(): Buffer {
    return this.region.bytes.subarray(0, this.length);
  }
}
