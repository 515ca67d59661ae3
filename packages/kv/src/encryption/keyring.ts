import type { EncryptionKey } from '../api.js';
import type { Entropy } from '../random.js';
import { FrameCipher } from './frame-cipher.js';
import { unwrapDataKey, wrapDataKey } from './key-slot.js';
import {
  KEY_BYTES,
  SALT_BYTES,
  TAG_BYTES,
  decrypt,
  deriveBytes,
  deriveKey,
  encrypt,
  isSameSecret,
  singleUse,
  startSha256,
  systemEntropy,
} from './primitives.js';
import type { Purpose } from './primitives.js';
import { RecordCipher } from './record-cipher.js';

/** A keyring as it travels to a worker. */
export interface PortableKeyring {
  dataKey: Uint8Array;
  slot: Uint8Array;
}

/** What a caller has for opening something that may be encrypted. */
export interface Keys {
  encryptionKey?: EncryptionKey;
  /** A data key that is already unlocked. */
  keyring?: Keyring;
  entropy?: Entropy;
}

/** A database's data key, which encrypts nothing itself. The key of each file is derived from it. */
export class Keyring {
  /** The slot that it came from, which a database that is created with it gets. An open one's is in its manifest. */
  readonly slot: Uint8Array;
  readonly #dataKey: Uint8Array;
  readonly #entropy: Entropy;
  /** It stands for the last slot and key that were found to match, and spares a second run of scrypt. */
  #lastMatch: Buffer | undefined;

  /** Makes a new data key. */
  static create(key: EncryptionKey, entropy: Entropy = systemEntropy): Keyring {
    const dataKey = Buffer.alloc(KEY_BYTES);
    entropy(dataKey);
    return new Keyring({ dataKey, slot: wrapDataKey(dataKey, key, entropy) }, entropy).#matching(key);
  }

  /** Throws `WrongEncryptionKey` unless `encryptionKey` opens the slot, which was read from `path`. */
  static unlock(slot: Uint8Array, { encryptionKey: key, keyring, entropy }: Keys, path: string): Keyring {
    const lastMatch = keyring && keyring.#lastMatch;
    if (key !== undefined && lastMatch && isSameSecret(lastMatch, keyring.#fingerprint(slot, key))) return keyring;
    const dataKey = unwrapDataKey(slot, key, path);
    if (keyring && isSameSecret(keyring.#dataKey, dataKey)) return keyring.#matching(key!, slot);
    return new Keyring({ dataKey, slot: Buffer.from(slot) }, entropy).#matching(key!);
  }

  constructor({ dataKey, slot }: PortableKeyring, entropy: Entropy = systemEntropy) {
    this.#dataKey = dataKey;
    this.slot = slot;
    this.#entropy = entropy;
  }

  /** The copies are exact, since a message would carry all of the memory that a view lies in. */
  toPortable(): PortableKeyring {
    return { dataKey: new Uint8Array(this.#dataKey), slot: new Uint8Array(this.slot) };
  }

  /** A slot that gives this data key to `key`. */
  slotFor(key: EncryptionKey): Buffer {
    return wrapDataKey(this.#dataKey, key, this.#entropy);
  }

  /** The cipher may write one table, and only once. */
  newFrameCipher(): FrameCipher {
    const salt = Buffer.alloc(SALT_BYTES);
    this.#entropy(salt);
    return this.frameCipher(salt);
  }

  /** For reading. The salt is the first bytes of `bytes`. */
  frameCipher(bytes: Uint8Array): FrameCipher {
    const salt = new Uint8Array(bytes.subarray(0, SALT_BYTES));
    return new FrameCipher(deriveKey(this.#dataKey, salt, 'frames'), salt);
  }

  /** The body of the log's header is the salt, so that no record passes under another header. */
  recordCipher(headerBody: Uint8Array): RecordCipher {
    return new RecordCipher(deriveKey(this.#dataKey, headerBody, 'log'), this.#entropy);
  }

  /** Encrypts a small file under a key of its own: `clear`, which is authenticated, a salt, the ciphertext and the tag. */
  seal(purpose: Purpose, clear: Uint8Array, secret: Uint8Array): Buffer {
    const secretAt = clear.length + SALT_BYTES;
    const sealed = Buffer.concat([clear], secretAt + secret.length + TAG_BYTES);
    const salt = sealed.subarray(clear.length, secretAt);
    this.#entropy(salt);
    encrypt(singleUse(deriveKey(this.#dataKey, salt, purpose), clear), secret, sealed, secretAt);
    return sealed;
  }

  /** The secret that `seal` was given. Undefined unless all of `sealed` is authentic. */
  open(purpose: Purpose, sealed: Uint8Array, clearBytes: number): Buffer | undefined {
    const secretAt = clearBytes + SALT_BYTES;
    const key = deriveKey(this.#dataKey, sealed.subarray(clearBytes, secretAt), purpose);
    return decrypt(singleUse(key, sealed.subarray(0, clearBytes)), sealed, secretAt, sealed.length);
  }

  #matching(key: EncryptionKey, slot: Uint8Array = this.slot): this {
    this.#lastMatch = this.#fingerprint(slot, key);
    return this;
  }

  #fingerprint(slot: Uint8Array, key: EncryptionKey): Buffer {
    const pair = startSha256()
      .update(slot)
      .update(typeof key)
      .update(key)
      .digest();
    return deriveBytes(this.#dataKey, pair, 'key check');
  }
}
