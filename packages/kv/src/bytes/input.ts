import { types } from 'node:util';
import { VarveError } from '../errors.js';
import { MAX_KEY_BYTES, MAX_VALUE_BYTES } from '../limits.js';
import type { Bytes } from '../ordered.js';

const SCRATCH_BYTES = 48 * 1024;
const SHORT_TEXT_LENGTH = 32;

/** Checks a caller's key or value and gives its bytes, without allocating. */
export class Input {
  /** The length of what `read` last returned. */
  length = 0;
  private readonly scratch = Buffer.allocUnsafeSlow(SCRATCH_BYTES);
  private readonly role: string;
  private readonly maxBytes: number;

  constructor(role: string, maxBytes: number) {
    this.role = role;
    this.maxBytes = maxBytes;
  }

  /** The result's first `length` bytes hold until the next call. */
  read(input: Bytes): Uint8Array {
    let bytes: Uint8Array;
    if (typeof input === 'string') {
      bytes = this.encode(input);
    } else {
      if (!(input instanceof Uint8Array) && !types.isUint8Array(input)) throw this.wrongType(input);
      bytes = input;
      this.length = input.length;
    }
    this.checkLength(this.length);
    return bytes;
  }

  copy(input: Bytes): Buffer {
    const bytes = this.read(input);
    const copy = Buffer.allocUnsafe(this.length);
    for (let i = 0; i < copy.length; i++) copy[i] = bytes[i];
    return copy;
  }

  checkLength(length: number): void {
    if (length <= this.maxBytes) return;
    throw new VarveError('LimitExceeded', `A ${this.role} of ${length} bytes is over the limit of ${this.maxBytes}.`);
  }

  private encode(text: string): Uint8Array {
    const { scratch } = this;
    if (text.length <= SHORT_TEXT_LENGTH) {
      let seenBits = 0;
      for (let i = 0; i < text.length; i++) seenBits |= scratch[i] = text.charCodeAt(i);
      this.length = text.length;
      if (seenBits < 0x80) return scratch;
    }
    if (!(text as string & { isWellFormed(): boolean }).isWellFormed()) {
      throw new VarveError('InvalidArgument', `The ${this.role} has a lone surrogate, which UTF-8 cannot hold.`);
    }
    if (text.length * 3 <= SCRATCH_BYTES) {
      this.length = scratch.write(text);
      return scratch;
    }
    const bytes = Buffer.from(text);
    this.length = bytes.length;
    return bytes;
  }

  private wrongType(input: unknown): VarveError {
    const found = input === null ? 'null' : typeof input;
    return new VarveError('InvalidArgument', `A ${this.role} must be a string or a Uint8Array, not ${found}.`);
  }
}

export const keyInput: Input = new Input('key', MAX_KEY_BYTES);
export const valueInput: Input = new Input('value', MAX_VALUE_BYTES);
/** One byte longer than a key, so that a range can end just past the longest key. */
export const boundInput: Input = new Input('range bound', MAX_KEY_BYTES + 1);
