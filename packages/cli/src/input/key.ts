// A key never comes from an argument, which other users of the machine and the shell's history would see.
import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { Option } from 'commander';
import { type EncryptionKey, VarveError, codeOf, storageError } from '#kv';
import { askHidden, canAsk } from '../terminal/hidden-prompt.js';

const KEY_BYTES = 32;
const HEX_PREFIX = 'hex:';

export interface NewKeyOptions {
  newKeyFile?: string;
}

/** The key of this run's database. */
let known: EncryptionKey | undefined;

export function keyFileOption(): Option {
  return new Option('--key-file <file>', 'read the encryption key here, and not from VARVEDB_KEY');
}

export function newKeyFileOption(): Option {
  return new Option('--new-key-file <file>', 'read the new key here, and not from VARVEDB_NEW_KEY or a prompt');
}

/** Call it before the verb runs. */
export function loadKey({ keyFile }: { keyFile?: string }): void {
  known = keyFrom(keyFile, 'VARVEDB_KEY');
}

/** For a verb that has changed which key opens its database. */
export function replaceKey(key: EncryptionKey | undefined): void {
  known = key;
}

export function hasKey(): boolean {
  return known !== undefined;
}

/** If a key is needed and none was given, it asks for one on a terminal, and calls `use` again. */
export function withKey<T>(use: (encryptionKey: EncryptionKey | undefined) => T): T {
  try {
    return use(known);
  } catch (error) {
    if (codeOf(error) !== 'WrongEncryptionKey' || hasKey()) throw error;
    if (!canAsk()) {
      const message = 'The data is encrypted and needs its key. Set VARVEDB_KEY, or give --key-file.';
      throw new VarveError('WrongEncryptionKey', message, { cause: error });
    }
    known = parseKey(askHidden('Key: '), 'The key');
    return use(known);
  }
}

export function newKey({ newKeyFile }: NewKeyOptions): EncryptionKey {
  const given = keyFrom(newKeyFile, 'VARVEDB_NEW_KEY');
  if (given !== undefined) return given;
  if (!canAsk()) throw refusal('Give the new key in VARVEDB_NEW_KEY, or with --new-key-file.');
  const typed = askHidden('New key: ');
  const key = parseKey(typed, 'The new key');
  if (askHidden('The same again: ') !== typed) throw refusal('The two differ, so nothing was changed.');
  return key;
}

function keyFrom(file: string | undefined, variable: string): EncryptionKey | undefined {
  const text = process.env[variable];
  // Nothing that the shell runs or prints is to find it there.
  delete process.env[variable];
  if (file !== undefined) return readKeyFile(file);
  return text === undefined ? undefined : parseKey(text, variable);
}

function readKeyFile(file: string): EncryptionKey {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    // The name is left out, since it may be a key in the wrong place.
    throw storageError('read the key file', new Error(codeOf(error)));
  }
  const line = bytes.toString().replace(/^\ufeff|\r?\n$/g, '');
  if (isUtf8(bytes) && !/\p{Cc}/u.test(line)) return parseKey(line, 'The key file');
  if (bytes.length === KEY_BYTES) return bytes;
  throw refusal(`A key file must hold one line of UTF-8 text, or exactly ${KEY_BYTES} bytes.`);
}

/** Text is a passphrase, unless it spells bytes after `hex:`. */
function parseKey(text: string, source: string): EncryptionKey {
  // The likeliest cause is a shell variable that was never set, and a new database would be left unencrypted.
  if (text === '') throw refusal(`${source} is empty.`);
  if (!text.startsWith(HEX_PREFIX)) return text;
  const digits = text.slice(HEX_PREFIX.length);
  if (/^[\da-f]{64}$/i.test(digits)) return Buffer.from(digits, 'hex');
  throw refusal(`${source} must have 64 hexadecimal digits after ${HEX_PREFIX}`);
}

function refusal(message: string): VarveError {
  return new VarveError('InvalidArgument', message);
}
