import { VarveError } from '#kv';
import type { TextVersion } from './analysis/analyser.js';
import { LANGUAGES, type Language } from './analysis/language.js';

/** New indexes get this version of the analyser and the stored postings: see docs/format-text.md. */
export const TEXT_FORMAT_VERSION = 2;

/** Takes what is stored. A later release may add a language without a new version. */
export function isKnownTextFormat(version: unknown, language?: Language): version is TextVersion {
  return (version === 1 || version === 2) && (language === undefined || LANGUAGES.includes(language));
}

export function checkTextFormat(
  subject: string,
  version: unknown,
  language?: Language,
): asserts version is TextVersion {
  if (isKnownTextFormat(version, language)) return;
  const problem = isKnownTextFormat(version)
    ? `is in the language ${language}, which this VarveDB lacks`
    : `has format ${version}, and this VarveDB reads up to ${TEXT_FORMAT_VERSION}`;
  throw new VarveError('UnsupportedFormat', `${subject} ${problem}. Upgrade VarveDB, or drop it and create it again.`);
}
