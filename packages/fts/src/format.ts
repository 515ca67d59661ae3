import { VarveError } from '../../kv/src/index.js';

/** Of the analyser and the stored postings together: see docs/format-text.md. */
export const TEXT_FORMAT_VERSION = 1;

export function checkTextFormat(subject: string, version: unknown): void {
  if (version === TEXT_FORMAT_VERSION) return;
  throw new VarveError(
    'UnsupportedFormat',
    `${subject} has format ${version}, and this VarveDB reads ${TEXT_FORMAT_VERSION}. ` +
      'Upgrade VarveDB, or drop it and create it again.',
  );
}
