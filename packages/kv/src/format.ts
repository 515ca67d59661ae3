import { VarveError } from './errors.js';

/** The version of every stored file: see docs/format.md. */
export const FORMAT_VERSION = 1;

/** Version 1, encrypted: see docs/format-encryption.md. The upper half names the cipher. */
export const ENCRYPTED_VERSION = 0x1_0001;

/** The data key as it is stored, under the user's key. */
export const KEY_SLOT_BYTES = 68;

/** Call it only after the checksum that covers `version`, so that damage is not mistaken for a newer format. */
export function checkFormatVersion(version: number, path: string, newest: number): void {
  if ((version >= FORMAT_VERSION && version <= newest) || version === ENCRYPTED_VERSION) return;
  throw new VarveError(
    'UnsupportedFormat',
    `${path} has format version ${version}, and this release reads version ${newest}. Upgrade varvedb.`,
    { file: path },
  );
}

/** A log record starts with this much header, for which a commit's buffer leaves room. */
export const RECORD_HEADER_BYTES = 36;
