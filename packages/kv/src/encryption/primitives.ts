// Every use of node:crypto for stored data. docs/format-encryption.md says how the pieces fit.
import type * as Crypto from 'node:crypto';
import { load } from '../load.js';

export const KEY_BYTES = 32;
export const SALT_BYTES = 16;
export const NONCE_BYTES = 12;
export const TAG_BYTES = 16;

const CIPHER = 'aes-256-gcm';
/** The cipher returns a copy of all that it is given, so a large commit goes through it in pieces. */
const PIECE_BYTES = 1024 * 1024;

export type DerivedKey = Crypto.KeyObject;

/** It keeps the keys for one kind of content apart from those for another. */
export type Purpose = 'key' | 'key check' | 'manifest' | 'log' | 'frames' | 'archive note' | 'backup';

export interface ScryptCost {
  N: number;
  r: number;
  p: number;
}

const crypto = (): typeof Crypto => load('node:crypto');

/** No bytes are drawn ahead, since a copy of the process's memory would then use them again. */
export function systemEntropy(target: Uint8Array): void {
  crypto().randomFillSync(target);
}

export function deriveBytes(secret: Uint8Array, salt: Uint8Array, purpose: Purpose): Buffer {
  return Buffer.from(crypto().hkdfSync('sha256', secret, salt, `varvedb ${purpose}`, KEY_BYTES));
}

export function deriveKey(secret: Uint8Array, salt: Uint8Array, purpose: Purpose): DerivedKey {
  return crypto().createSecretKey(deriveBytes(secret, salt, purpose));
}

/** Keyboards differ in how they spell an accented letter, so the passphrase is normalised. */
export function stretch(passphrase: string, salt: Uint8Array, cost: ScryptCost): Buffer {
  const maxmem = 256 * cost.r * (cost.N + cost.p);
  return crypto().scryptSync(passphrase.normalize('NFC'), salt, KEY_BYTES, { ...cost, maxmem });
}

export function isSameSecret(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && crypto().timingSafeEqual(a, b);
}

export function startSha256(): Crypto.Hash {
  return crypto().createHash('sha256');
}

/** What a ciphertext is encrypted under, and the bytes beside it that its tag covers too. */
export interface Binding {
  key: DerivedKey;
  nonce: Uint8Array;
  associated: Uint8Array;
}

/** Writes the ciphertext and then the tag to `target`, from `at` on. */
export function encrypt({ key, nonce, associated }: Binding, plain: Uint8Array, target: Uint8Array, at: number): void {
  const cipher = crypto().createCipheriv(CIPHER, key, nonce);
  cipher.setAAD(associated);
  for (let done = 0; done < plain.length; done += PIECE_BYTES) {
    const piece = plain.length > PIECE_BYTES ? plain.subarray(done, done + PIECE_BYTES) : plain;
    target.set(cipher.update(piece), at + done);
  }
  cipher.final();
  target.set(cipher.getAuthTag(), at + plain.length);
}

/** Reads a ciphertext and its tag. Undefined unless they are authentic. */
export function decrypt(binding: Binding, source: Uint8Array, start: number, end: number): Buffer | undefined {
  const tagAt = end - TAG_BYTES;
  if (tagAt < start) return undefined;
  const decipher = crypto().createDecipheriv(CIPHER, binding.key, binding.nonce);
  decipher.setAAD(binding.associated);
  decipher.setAuthTag(source.subarray(tagAt, end));
  const plain = decipher.update(source.subarray(start, tagAt));
  try {
    decipher.final();
  } catch {
    return undefined;
  }
  return plain;
}

/** For a key that encrypts one message and no other, and so needs no nonce of its own. */
export function singleUse(key: DerivedKey, associated: Uint8Array): Binding {
  return { key, nonce: Buffer.alloc(NONCE_BYTES), associated };
}
