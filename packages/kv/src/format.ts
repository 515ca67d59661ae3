import { VarveError } from './errors.js';

/** The version of every stored file: see docs/format.md. */
export const FORMAT_VERSION = 1;

/** Call it only after the checksum that covers `version`, so that damage is not mistaken for a newer format. */
export function checkFormatVersion(version: number, path: string, newest: number): void {
  if (version >= FORMAT_VERSION && version <= newest) return;
  throw new VarveError(
    'UnsupportedFormat',
    `${path} has format version ${version}, and this release reads version ${newest}. Upgrade varvedb.`,
    { file: path },
  );
}

/** A log record starts with this much header, for which a commit's buffer leaves room. */
export const RECORD_HEADER_BYTES = 36;
