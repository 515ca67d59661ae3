import { NONCE_BYTES, SALT_BYTES, TAG_BYTES, decrypt, encrypt } from './primitives.js';
import type { Binding, DerivedKey } from './primitives.js';

/**
 * Encrypts the frames of one table, or of one part of a backup. Each follows its header with the salt, the ciphertext and
 * the tag. The nonce is the frame's offset, which is safe because a writer draws a new salt and never goes back.
 */
export class FrameCipher {
  readonly overheadBytes: number = SALT_BYTES + TAG_BYTES;
  readonly salt: Uint8Array;
  readonly #key: DerivedKey;
  readonly #nonce = Buffer.alloc(NONCE_BYTES);

  constructor(key: DerivedKey, salt: Uint8Array) {
    this.#key = key;
    this.salt = salt;
  }

  /** Completes the frame whose header lies from `start` to `bodyAt`. */
  seal(target: Buffer, start: number, bodyAt: number, contents: Uint8Array, offset: number): void {
    target.set(this.salt, bodyAt);
    encrypt(this.#bindingOf(target, start, bodyAt, offset), contents, target, bodyAt + SALT_BYTES);
  }

  /** Undefined unless this cipher sealed the frame, for this offset. */
  open(source: Buffer, start: number, bodyAt: number, end: number, offset: number): Buffer | undefined {
    return decrypt(this.#bindingOf(source, start, bodyAt, offset), source, bodyAt + SALT_BYTES, end);
  }

  #bindingOf(frame: Buffer, start: number, bodyAt: number, offset: number): Binding {
    this.#nonce.writeDoubleLE(offset);
    return { key: this.#key, nonce: this.#nonce, associated: frame.subarray(start, bodyAt + SALT_BYTES) };
  }
}
