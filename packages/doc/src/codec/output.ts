import { VarveError } from '#kv';
import { MAX_HEADER_BYTES } from './header.js';
import * as token from './tokens.js';
import { MAX_DOCUMENT_BYTES, isWellFormed } from '../value/value.js';

const USUAL_CAPACITY_BYTES = 64 * 1024;
/** Past this length, a native call copies a string faster than a loop. */
const LOOP_LENGTH = 64;
/** Room for any token with its number, so that only strings and bytes need to ask for more. */
const TOKEN_BYTES = 16;

/** Appends the tokens of one document to a buffer that it reuses. */
export class Output {
  bytes: Buffer = Buffer.allocUnsafeSlow(USUAL_CAPACITY_BYTES);
  length = 0;
  private view = new DataView(this.bytes.buffer);

  /** Empties the buffer, and lets go of one that grew. */
  reset(): void {
    this.length = 0;
    if (this.bytes.length > USUAL_CAPACITY_BYTES) this.resize(USUAL_CAPACITY_BYTES);
  }

  /** Call it before each value. */
  reserve(extraBytes: number): void {
    const neededBytes = this.length + extraBytes + TOKEN_BYTES;
    if (neededBytes <= this.bytes.length) return;
    checkDocumentSize(this.length + extraBytes - MAX_HEADER_BYTES);
    this.resize(Math.max(neededBytes, this.bytes.length * 2));
  }

  byte(value: number): void {
    this.bytes[this.length++] = value;
  }

  /** A finite number. `-0` becomes `0`. */
  number(value: number): void {
    if (value >>> 0 === value) {
      if (value < token.RECORD) this.byte(value);
      else this.sized(token.UINT_8, value);
    } else if ((value | 0) === value) {
      if (value >= token.NEGATIVE - 256) this.byte(value);
      else this.withOperand(token.INT_8, value >= -0x80 ? 0 : value >= -0x8000 ? 1 : 2, value);
    } else {
      this.byte(token.FLOAT_64);
      this.view.setFloat64(this.length, value);
      this.length += 8;
    }
  }

  /** Returns false for a string that is not well-formed. */
  string(text: string): boolean {
    const { length } = text;
    if (length <= LOOP_LENGTH) {
      this.reserve(length);
      const start = this.length;
      this.stringToken(length);
      const { bytes, length: at } = this;
      let seenBits = 0;
      for (let i = 0; i < length; i++) seenBits |= bytes[at + i] = text.charCodeAt(i);
      this.length = seenBits < 0x80 ? at + length : start;
      if (seenBits < 0x80) return true;
    }
    const sizeBytes = Buffer.byteLength(text);
    if (sizeBytes !== length && !isWellFormed(text)) return false;
    this.reserve(sizeBytes);
    this.stringToken(sizeBytes);
    this.length += this.bytes.write(text, this.length, sizeBytes);
    return true;
  }

  date(timeMs: number): void {
    const seconds = Math.floor(timeMs / 1000);
    const nanoseconds = (timeMs - seconds * 1000) * 1e6;
    const highSeconds = Math.floor(seconds / 2 ** 32);
    if (highSeconds >= 0 && highSeconds < 4) {
      this.byte(token.EXTENSION_OF_8_BYTES);
      this.byte(token.TIMESTAMP_TYPE);
      this.word(nanoseconds * 4 + highSeconds);
    } else {
      this.extension(token.TIMESTAMP_TYPE, 12);
      this.word(nanoseconds);
      this.word(highSeconds);
    }
    this.word(seconds);
  }

  /** A `Buffer` and a plain `Uint8Array` each come back as what they were. */
  binary(value: Uint8Array): void {
    this.reserve(value.length);
    if (Buffer.isBuffer(value)) {
      this.sized(token.BINARY_8, value.length);
    } else {
      this.extension(token.TYPED_ARRAY_TYPE, value.length + 1);
      this.byte(token.UINT8_ARRAY_KIND);
    }
    if (value.length > 0) this.bytes.set(value, this.length);
    this.length += value.length;
  }

  /** Appends tokens that are encoded already. */
  copy(source: Buffer, start: number, end: number): void {
    this.reserve(end - start);
    const { bytes, length } = this;
    if (end - start > LOOP_LENGTH)
      bytes.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), length);
    else for (let i = 0; i < end - start; i++) bytes[length + i] = source[start + i];
    this.length += end - start;
  }

  array(count: number): void {
    if (count < 16) this.byte(token.SHORT_ARRAY + count);
    else this.withOperand(token.ARRAY_16 - 1, count <= 0xffff ? 1 : 2, count);
  }

  map(count: number): void {
    if (count < 16) this.byte(token.SHORT_MAP + count);
    else this.withOperand(token.MAP_16 - 1, count <= 0xffff ? 1 : 2, count);
  }

  record(shapeNumber: number): void {
    if (shapeNumber < 32) return this.byte(token.RECORD + shapeNumber);
    this.byte(token.LONG_RECORD + (shapeNumber & 31));
    this.byte((shapeNumber >> 5) - 1);
  }

  private stringToken(sizeBytes: number): void {
    if (sizeBytes < 32) this.byte(token.SHORT_STRING + sizeBytes);
    else this.sized(token.STRING_8, sizeBytes);
  }

  private extension(type: number, sizeBytes: number): void {
    this.sized(token.EXTENSION_8, sizeBytes);
    this.byte(type);
  }

  private sized(family: number, value: number): void {
    this.withOperand(family, value <= 0xff ? 0 : value <= 0xffff ? 1 : 2, value);
  }

  /** Tokens come in families of three, whose operands take 1, 2 and 4 bytes. */
  private withOperand(family: number, member: number, value: number): void {
    this.byte(family + member);
    if (member === 2) return this.word(value);
    if (member === 1) this.byte(value >> 8);
    this.byte(value);
  }

  /** The low 32 bits. */
  private word(value: number): void {
    this.view.setUint32(this.length, value);
    this.length += 4;
  }

  private resize(capacityBytes: number): void {
    const bytes = Buffer.allocUnsafeSlow(capacityBytes);
    this.bytes.copy(bytes, 0, 0, this.length);
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
  }
}

export function checkDocumentSize(sizeBytes: number): void {
  if (sizeBytes <= MAX_DOCUMENT_BYTES) return;
  throw new VarveError(
    'LimitExceeded',
    `The document is over the limit of ${MAX_DOCUMENT_BYTES} bytes (16 MiB). Split it into several.`,
  );
}
