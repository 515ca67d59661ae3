import { checkEncryptionKey, checkOptionNames } from '#kv';
import type { EncryptionKey } from '#kv';

export interface EncryptionKeyOption {
  /** The key of what is to be read, if that is encrypted. */
  encryptionKey?: EncryptionKey | undefined;
}

/** Checks options that may hold only the key. */
export function keyIn(options: EncryptionKeyOption = {}): EncryptionKey | undefined {
  checkOptionNames(options, ['encryptionKey']);
  const { encryptionKey } = options;
  if (encryptionKey !== undefined) checkEncryptionKey('The option encryptionKey', encryptionKey);
  return encryptionKey;
}
