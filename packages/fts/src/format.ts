import { VarveError } from '#kv';
import { LANGUAGES, type Language } from './analysis/language.js';

/** Of the analyser and the stored postings together: see docs/format-text.md. */
export const TEXT_FORMAT_VERSION = 1;

/** Takes what is stored. A later release may add a language without a new version. */
export function checkTextFormat(subject: string, version: unknown, language?: Language): void {
  const isCurrent = version === TEXT_FORMAT_VERSION;
  if (isCurrent && (language === undefined || LANGUAGES.includes(language))) return;
  const problem = isCurrent
    ? `is in the language ${language}, which this VarveDB lacks`
    : `has format ${version}, and this VarveDB reads ${TEXT_FORMAT_VERSION}`;
  throw new VarveError('UnsupportedFormat', `${subject} ${problem}. Upgrade VarveDB, or drop it and create it again.`);
}
