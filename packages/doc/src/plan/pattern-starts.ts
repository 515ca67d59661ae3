/** How the strings that a regular expression matches begin. */
export interface Starts {
  /** Every match starts with one of these. */
  readonly texts: readonly string[];
  /** Every string that starts with one of them matches. */
  readonly isExact: boolean;
}

/** Characters that stand for themselves, with no quantifier after the last that could leave it out. */
const LITERAL_START = /^\^((?:[^\\^$.*+?()[\]{}|\ud800-\udfff]|\\[\\^$.*+?()[\]{}/-]){1,64})(?![*?{])/;
/** Each letter of a pattern that ignores case doubles the spellings. */
const MAX_SPELLINGS = 16;

/** Undefined unless the pattern is anchored, and begins with plain text. */
export function startsOf({ source, flags, ignoreCase, multiline }: RegExp): Starts | undefined {
  const found = multiline || source.includes('|') ? null : LITERAL_START.exec(source);
  if (found === null) return undefined;
  const text = found[1].replace(/\\(.)/g, '$1');
  if (!ignoreCase) return { texts: [text], isExact: ['', '.*'].includes(source.slice(found[0].length)) };
  // With these flags the Kelvin sign is a k, and the long s an s.
  const unsure = /[uv]/.test(flags) ? /[ks\x80-\uffff]/i : /[\x80-\uffff]/;
  let texts = [''];
  for (const character of text) {
    const cases = [...new Set([character.toLowerCase(), character.toUpperCase()])];
    if (unsure.test(character) || texts.length * cases.length > MAX_SPELLINGS) break;
    texts = texts.flatMap((start) => cases.map((letter) => start + letter));
  }
  return texts[0] === '' ? undefined : { texts, isExact: false };
}
