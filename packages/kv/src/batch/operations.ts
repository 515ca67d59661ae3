import { ByteReader } from '../bytes/byte-reader.js';
import { ByteWriter } from '../bytes/byte-writer.js';
import { compareKeys } from '../bytes/compare.js';
import { boundInput, keyInput, valueInput } from '../bytes/input.js';
import { copyBytes, copyRegion } from '../bytes/region.js';
import type { Region } from '../bytes/region.js';
import { Spare } from '../bytes/spare.js';
import { MAX_VARINT_BYTES, writeVarint } from '../bytes/varint.js';
import { VarveError } from '../errors.js';
import { RECORD_HEADER_BYTES } from '../format.js';
import { MAX_COMMIT_BYTES, OPERATION_OVERHEAD_BYTES } from '../limits.js';
import type { Bytes } from '../ordered.js';

export const DELETE = 0;
export const PUT = 1;
/** Its key is the range's start, and its value the range's end. */
export const DELETE_RANGE = 2;

const NO_BYTES = Buffer.alloc(0);
const MAX_POOLED_BYTES = 2 * 1024 * 1024;
const MAX_POOLED_BUFFERS = 4;
const pool: OperationBuffer[] = [];
const MAX_SPARE_BYTES = 32 * 1024 * 1024;
const spareLarge = new Spare<Region>();

/** The writes of one commit, laid out as their log record, so that committing copies nothing. */
export class OperationBuffer extends ByteWriter {
  count = 0;
  /** The size that counts against the commit limit. */
  sizeBytes = 0;

  private constructor() {
    super(1024);
    this.length = RECORD_HEADER_BYTES;
  }

  static take(): OperationBuffer {
    return pool.pop() ?? new OperationBuffer();
  }

  /** The buffer must not be used afterwards. */
  recycle(): void {
    const capacityBytes = this.region.bytes.length;
    if (capacityBytes > MAX_POOLED_BYTES && capacityBytes <= MAX_SPARE_BYTES) spareLarge.keep(this.region);
    if (pool.length === MAX_POOLED_BUFFERS || capacityBytes > MAX_POOLED_BYTES) return;
    this.length = RECORD_HEADER_BYTES;
    this.count = this.sizeBytes = 0;
    pool.push(this);
  }

  override reserve(extraBytes: number): Buffer {
    const neededBytes = this.length + extraBytes;
    const large = neededBytes > this.region.bytes.length && neededBytes > MAX_POOLED_BYTES / 4 && spareLarge.take();
    if (large && large.bytes.length >= neededBytes) {
      this.region.bytes.copy(large.bytes, 0, 0, this.length);
      this.region = large;
    }
    return super.reserve(extraBytes);
  }

  put(key: Bytes, value: Bytes): void {
    const keyBytes = keyInput.read(key);
    const valueBytes = valueInput.read(value);
    this.add(PUT, keyBytes, keyInput.length, valueBytes, 0, valueInput.length);
  }

  delete(key: Bytes): void {
    const keyBytes = keyInput.read(key);
    this.add(DELETE, keyBytes, keyInput.length, NO_BYTES, 0, 0);
  }

  putSlice(keyBytes: Uint8Array, keyLength: number, valueBytes: Uint8Array, start: number, end: number): void {
    keyInput.checkLength(keyLength);
    valueInput.checkLength(end - start);
    this.add(PUT, keyBytes, keyLength, valueBytes, start, end - start);
  }

  /** `putSlice` of a key that its value directly follows, which then takes one quick copy. */
  putPair(source: Region, keyStart: number, valueStart: number, end: number): void {
    keyInput.checkLength(valueStart - keyStart);
    valueInput.checkLength(end - valueStart);
    const at = this.#begin(PUT, valueStart - keyStart, end - valueStart);
    copyRegion(source, keyStart, end - keyStart, this.region, at);
  }

  deleteSlice(keyBytes: Uint8Array, keyLength: number): void {
    keyInput.checkLength(keyLength);
    this.add(DELETE, keyBytes, keyLength, NO_BYTES, 0, 0);
  }

  /** A range that holds no key adds nothing. */
  deleteRange(start: Bytes, end: Bytes): void {
    const from = boundInput.copy(start);
    const to = boundInput.copy(end);
    if (compareKeys(from, to) < 0) this.add(DELETE_RANGE, from, from.length, to, 0, to.length);
  }

  /** Reads from the byte position `start`, which is a past `length`. */
  read(start: number = RECORD_HEADER_BYTES): OperationReader {
    return new OperationReader(this.region, start, this.length);
  }

  /** Forgets what was added since the buffer had this `length`. */
  truncate(length: number): void {
    for (const reader = this.read(length); reader.next(); this.count--) this.sizeBytes -= reader.sizeBytes;
    this.length = length;
  }

  private add(
    kind: number,
    key: Uint8Array,
    keyLength: number,
    value: Uint8Array,
    start: number,
    length: number,
  ): void {
    const at = this.#begin(kind, keyLength, length);
    const { bytes } = this.region;
    copyBytes(key, 0, keyLength, bytes, at);
    copyBytes(value, start, length, bytes, at + keyLength);
  }

  /** Adds an operation, and returns where the caller must copy its key and value. */
  #begin(kind: number, keyLength: number, valueLength: number): number {
    const sizeBytes = this.sizeBytes + keyLength + valueLength + OPERATION_OVERHEAD_BYTES;
    if (sizeBytes > MAX_COMMIT_BYTES) {
      throw new VarveError('LimitExceeded', 'One commit can hold 1 GiB. Split the work into several commits.');
    }
    const bytes = this.reserve(keyLength + valueLength + 2 * MAX_VARINT_BYTES);
    const at = writeVarint(bytes, writeVarint(bytes, this.length, keyLength * 4 + kind), valueLength);
    this.length = at + keyLength + valueLength;
    this.sizeBytes = sizeBytes;
    this.count++;
    return at;
  }
}

/** Steps through encoded operations in place. The value directly follows the key. */
export class OperationReader extends ByteReader {
  readonly region: Region;
  kind = PUT;
  keyStart = 0;
  keyLength = 0;
  valueLength = 0;

  constructor(region: Region, start: number, end: number) {
    super(region.bytes, start, end);
    this.region = region;
  }

  next(): boolean {
    if (this.done) return false;
    const head = this.varint();
    this.kind = head & 3;
    this.keyLength = head >>> 2;
    this.valueLength = this.varint();
    this.keyStart = this.skip(this.keyLength + this.valueLength);
    return true;
  }

  get isPut(): boolean {
    return this.kind === PUT;
  }

  get isRange(): boolean {
    return this.kind === DELETE_RANGE;
  }

  get sizeBytes(): number {
    return this.keyLength + this.valueLength + OPERATION_OVERHEAD_BYTES;
  }

  /** It borrows the buffer's bytes, as `value` does. */
  key(): Buffer {
    return this.bytes.subarray(this.keyStart, this.keyStart + this.keyLength);
  }

  value(): Buffer {
    return this.bytes.subarray(this.keyStart + this.keyLength, this.position);
  }
}
