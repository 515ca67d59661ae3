import { VarveError, messageOf } from '#kv';
import { LARGE_VALUE_BYTES, LargeDecoder } from './large-decoder.js';
import { float64At, int32At } from './numbers.js';
import type { Shape } from './shapes.js';
import { countAt, recordNumber, skipToken } from './skip.js';
import * as token from './tokens.js';
import { unreadable } from './unreadable.js';
import type { Fields, Value } from '../value/value.js';

/** Reads the values of one shape into a new object. */
type RecordReader = (decoder: Decoder) => Fields;

/** Strings are cut from one native conversion of this many bytes, which a string that is kept may keep alive. */
const WINDOW_BYTES = 256;
/** Objects of a shape that is met less often are not worth compiling for. */
const READS_BEFORE_COMPILING = 16;
const NO_BYTES = Buffer.alloc(0);

/** Turns stored bytes, in place, into values that the caller owns. */
export class Decoder {
  private readonly shapes: readonly Shape[];
  private readonly readers: (RecordReader | undefined)[] = [];
  private readonly large: LargeDecoder;
  private bytes: Buffer = NO_BYTES;
  private at = 0;
  private end = 0;
  private window = '';
  private windowStart = 0;

  /** Follows `shapes` as it grows. */
  constructor(shapes: readonly Shape[]) {
    this.shapes = shapes;
    this.large = new LargeDecoder(shapes);
  }

  /** The value that takes exactly these bytes. */
  decode(bytes: Buffer, start: number, end: number): Value {
    const value = end - start >= LARGE_VALUE_BYTES ? this.large.decode(bytes, start, end) : undefined;
    return value ?? this.decodeInPlace(bytes, start, end);
  }

  /** `decode` without the help of msgpackr. */
  decodeInPlace(bytes: Buffer, start: number, end: number): Value {
    this.bytes = bytes;
    this.at = this.windowStart = start;
    this.end = end;
    this.window = '';
    let value: Value;
    try {
      value = this.next();
    } catch (cause) {
      throw cause instanceof VarveError ? cause : unreadable(messageOf(cause), cause);
    } finally {
      // They may be a whole memtable.
      this.bytes = NO_BYTES;
    }
    if (this.at !== end) throw unreadable('it ends in the wrong place');
    return value;
  }

  /** Decodes the next value. The readers of records call it for each field. */
  next(): Value {
    const { bytes } = this;
    const start = this.at++;
    const first = bytes[start];
    if (first < token.RECORD) return first;
    if (first >= token.SHORT_STRING && first < token.NULL)
      return this.text(start + 1, start + 1 + first - token.SHORT_STRING);
    if (first >= token.NEGATIVE) return first - 256;
    switch (first) {
      case token.NULL:
        return null;
      case token.FALSE:
        return false;
      case token.TRUE:
        return true;
      case token.UINT_8:
        return bytes[this.at++];
      case token.UINT_16:
        return bytes.readUInt16BE(this.take(2));
      case token.UINT_32:
        return int32At(bytes, this.take(4)) >>> 0;
      case token.INT_8:
        return bytes.readInt8(this.take(1));
      case token.INT_16:
        return bytes.readInt16BE(this.take(2));
      case token.INT_32:
        return int32At(bytes, this.take(4));
      case token.FLOAT_64:
        return float64At(bytes, this.take(8));
      case token.EXTENSION_OF_8_BYTES: {
        const high = bytes.readUInt32BE(this.take(9) + 1);
        checkTimestampType(bytes[start + 1]);
        return dateOf((high & 3) * 2 ** 32 + bytes.readUInt32BE(start + 6), high >>> 2);
      }
      default:
        return this.composite(start);
    }
  }

  /** Moves past an operand, and gives its position. */
  private take(sizeBytes: number): number {
    return (this.at += sizeBytes) - sizeBytes;
  }

  /** A value whose size varies. */
  private composite(start: number): Value {
    const { bytes } = this;
    const first = bytes[start];
    const after = (this.at = skipToken(bytes, start));
    if (after > this.end) throw unreadable('it is cut short');
    if (first < token.SHORT_MAP) {
      const number = recordNumber(bytes, start);
      return (this.readers[number] ??= this.recordReader(number))(this);
    }
    if (first < token.SHORT_ARRAY || first >= token.MAP_16) return this.map(this.count(start));
    if (first < token.SHORT_STRING || first >= token.ARRAY_16) return this.array(this.count(start));
    // Tokens come in families of three, whose sizes take 1, 2 and 4 bytes.
    if (first >= token.STRING_8) return this.text(start + 1 + (1 << (first - token.STRING_8)), after);
    if (first < token.EXTENSION_8)
      return Buffer.from(bytes.subarray(start + 1 + (1 << (first - token.BINARY_8)), after));
    const typeAt = start + 1 + (1 << (first - token.EXTENSION_8));
    if (bytes[typeAt] === token.TYPED_ARRAY_TYPE && bytes[typeAt + 1] === token.UINT8_ARRAY_KIND)
      return new Uint8Array(bytes.subarray(typeAt + 2, after));
    checkTimestampType(bytes[typeAt]);
    return dateOf(Number(bytes.readBigInt64BE(typeAt + 5)), bytes.readUInt32BE(typeAt + 1));
  }

  private count(start: number): number {
    const count = countAt(this.bytes, start);
    if (count > this.end - this.at) throw unreadable('it is cut short');
    return count;
  }

  private array(length: number): Value[] {
    // oxlint-disable-next-line unicorn/no-new-array -- pushing would reserve room for 17 elements in every short array
    const array = new Array<Value>(length);
    for (let i = 0; i < length; i++) array[i] = this.next();
    return array;
  }

  private map(count: number): Fields {
    const object: Fields = {};
    for (let i = 0; i < count; i++) object[checkName(this.next())] = this.next();
    return object;
  }

  private text(start: number, end: number): string {
    const { bytes } = this;
    this.at = end;
    if (end - start > WINDOW_BYTES) return bytes.toString('utf8', start, end);
    let seenBits = 0;
    let at = start;
    for (; at + 4 <= end; at += 4) seenBits |= bytes[at] | bytes[at + 1] | bytes[at + 2] | bytes[at + 3];
    for (; at < end; at++) seenBits |= bytes[at];
    if (seenBits >= 0x80) return bytes.toString('utf8', start, end);
    if (end > this.windowStart + this.window.length) {
      this.windowStart = start;
      this.window = bytes.toString('latin1', start, Math.min(start + WINDOW_BYTES, this.end));
    }
    return this.window.slice(start - this.windowStart, end - this.windowStart);
  }

  private recordReader(number: number): RecordReader {
    const shape = this.shapes[number];
    if (shape === undefined) throw unreadable(`its shape ${number} is unknown`);
    shape.forEach(checkName);
    let reads = 0;
    return () => {
      if (++reads === READS_BEFORE_COMPILING) this.readers[number] = compileReader(shape) ?? this.readers[number];
      const object: Fields = {};
      for (const name of shape) object[name] = this.next();
      return object;
    };
  }
}

/** An object literal is made in one step. Undefined where the runtime forbids generated code. */
function compileReader(shape: Shape): RecordReader | undefined {
  // As JSON, a name is a string literal, whatever it holds.
  const fields = shape.map((name) => `${JSON.stringify(name)}: decoder.next()`);
  try {
    return new Function('decoder', `return { ${fields.join(', ')} };`) as RecordReader;
  } catch (error) {
    if (error instanceof EvalError) return undefined;
    throw error;
  }
}

function checkName(name: Value): string {
  if (typeof name === 'string' && name !== '__proto__') return name;
  throw unreadable('a field has an impossible name');
}

function checkTimestampType(type: number): void {
  if (type !== token.TIMESTAMP_TYPE) throw unreadable(`it has an unknown extension of the type ${type}`);
}

function dateOf(seconds: number, nanoseconds: number): Date {
  return new Date(seconds * 1000 + nanoseconds / 1e6);
}
