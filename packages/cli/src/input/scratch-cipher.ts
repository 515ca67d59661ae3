import { createCipheriv, randomBytes } from 'node:crypto';

const BLOCK_BYTES = 16;

/** Hides a file that is written once, from start to end, under a key that ends with the process. */
export class ScratchCipher {
  readonly #key = randomBytes(32);

  /** Encrypts, or decrypts, the bytes that lie at `position`. Counter mode can start anywhere. */
  apply(bytes: Buffer, position: number): Buffer {
    const counter = Buffer.alloc(BLOCK_BYTES);
    counter.writeBigUInt64BE(BigInt(Math.floor(position / BLOCK_BYTES)), BLOCK_BYTES - 8);
    const cipher = createCipheriv('aes-256-ctr', this.#key, counter);
    cipher.update(Buffer.alloc(position % BLOCK_BYTES));
    return cipher.update(bytes);
  }
}
