// A key slot holds the data key, encrypted under the user's key.
import type { EncryptionKey } from '../api.js';
import { VarveError, corruption } from '../errors.js';
import { KEY_SLOT_BYTES } from '../format.js';
import type { Entropy } from '../random.js';
import { SALT_BYTES, decrypt, deriveKey, encrypt, singleUse, stretch } from './primitives.js';
import type { Binding, ScryptCost } from './primitives.js';

const RAW_KEY = 1;
const PASSPHRASE = 2;
const SALT_AT = 4;
const WRAPPED_AT = SALT_AT + SALT_BYTES;

/** These are log2 N, r and p. Each guess at a passphrase then takes three passes over 32 MiB. */
const SCRYPT_COST = [15, 8, 3];
/** Stored parameters are not yet authenticated when they are used, so they must not be able to exhaust the machine. */
const MAX_SCRYPT_BYTES = 1024 * 1024 * 1024;
const MAX_SCRYPT_PASSES = 16;

export function wrapDataKey(dataKey: Uint8Array, key: EncryptionKey, entropy: Entropy): Buffer {
  const slot = Buffer.alloc(KEY_SLOT_BYTES);
  slot.set(typeof key === 'string' ? [PASSPHRASE, ...SCRYPT_COST] : [RAW_KEY]);
  entropy(slot.subarray(SALT_AT, WRAPPED_AT));
  encrypt(bindingOf(slot, key), dataKey, slot, WRAPPED_AT);
  return slot;
}

/** Throws `WrongEncryptionKey` unless `key` opens the slot, which was read from `path`. */
export function unwrapDataKey(slot: Uint8Array, key: EncryptionKey | undefined, path: string): Buffer {
  checkSlot(slot, path);
  const isPassphrase = slot[0] === PASSPHRASE;
  const needed = isPassphrase ? 'a passphrase' : 'a key of 32 bytes';
  if (key === undefined) {
    const advice = { action: 'passKey', text: 'Pass it as encryptionKey.' } as const;
    throw new VarveError('WrongEncryptionKey', `${path} is encrypted with ${needed}.`, { advice });
  }
  if (isPassphrase !== (typeof key === 'string')) {
    throw wrongKey(`${path} is encrypted with ${needed}, and was given ${isPassphrase ? 'bytes' : 'a passphrase'}.`);
  }
  const dataKey = decrypt(bindingOf(slot, key), slot, WRAPPED_AT, KEY_SLOT_BYTES);
  if (!dataKey) throw wrongKey(`${path} is encrypted with another ${isPassphrase ? 'passphrase' : 'key'}.`);
  return dataKey;
}

export function keyForPlain(path: string): VarveError {
  return new VarveError('InvalidArgument', `${path} is not encrypted, so it takes no key.`, {
    advice: { action: 'encrypt', text: 'To encrypt a database, restore its backup with newEncryptionKey.' },
  });
}

function bindingOf(slot: Uint8Array, key: EncryptionKey): Binding {
  const salt = slot.subarray(SALT_AT, WRAPPED_AT);
  const secret = typeof key === 'string' ? stretch(key, salt, costOf(slot)) : key;
  return singleUse(deriveKey(secret, salt, 'key'), slot.subarray(0, WRAPPED_AT));
}

function costOf(slot: Uint8Array): ScryptCost {
  return { N: 2 ** slot[1], r: slot[2], p: slot[3] };
}

function checkSlot(slot: Uint8Array, path: string): void {
  if (slot.length !== KEY_SLOT_BYTES) throw corruption(path, 0, 'its key is cut short');
  if (slot[0] === RAW_KEY) return;
  if (slot[0] !== PASSPHRASE) {
    const message = `${path} has a key of the unknown kind ${slot[0]}. Upgrade varvedb.`;
    throw new VarveError('UnsupportedFormat', message, { file: path });
  }
  const { N, r, p } = costOf(slot);
  const isDefined = N > 1 && p > 0 && N < 2 ** (16 * r);
  if (!isDefined || 128 * N * r > MAX_SCRYPT_BYTES || p > MAX_SCRYPT_PASSES) {
    throw corruption(path, 0, "its passphrase's parameters are out of range");
  }
}

function wrongKey(message: string): VarveError {
  return new VarveError('WrongEncryptionKey', message);
}
