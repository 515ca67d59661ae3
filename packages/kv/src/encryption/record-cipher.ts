import type { Entropy } from '../random.js';
import { NONCE_BYTES, TAG_BYTES, decrypt, encrypt } from './primitives.js';
import type { Binding, DerivedKey } from './primitives.js';

/**
 * Encrypts the records of one log, as a nonce, the ciphertext and the tag. Nonces are random, because no position or
 * counter is used only once: a torn tail is cut and written again, and every copy of a directory goes on in the same log.
 */
export class RecordCipher {
  readonly overheadBytes: number = NONCE_BYTES + TAG_BYTES;
  readonly #key: DerivedKey;
  readonly #entropy: Entropy;
  readonly #offset = Buffer.alloc(8);

  constructor(key: DerivedKey, entropy: Entropy) {
    this.#key = key;
    this.#entropy = entropy;
  }

  /** Writes to `target` from `at` on. `offset` is where the record will start in the log. */
  seal(contents: Uint8Array, target: Buffer, at: number, offset: number): void {
    const binding = this.#bindingOf(target, at, offset);
    this.#entropy(binding.nonce);
    encrypt(binding, contents, target, at + NONCE_BYTES);
  }

  /** Undefined unless the record was sealed for this log, and for this offset. */
  open(source: Buffer, at: number, end: number, offset: number): Buffer | undefined {
    return decrypt(this.#bindingOf(source, at, offset), source, at + NONCE_BYTES, end);
  }

  #bindingOf(record: Buffer, at: number, offset: number): Binding {
    this.#offset.writeDoubleLE(offset);
    return { key: this.#key, nonce: record.subarray(at, at + NONCE_BYTES), associated: this.#offset };
  }
}
