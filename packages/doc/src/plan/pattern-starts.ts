import { spellingsOf } from './spellings.js';

/** How the strings that a regular expression matches begin. */
export interface Starts {
  /** Every match starts with one of these. */
  readonly texts: readonly string[];
  /** Every string that starts with one of them matches. */
  readonly isExact: boolean;
}

/** A character that stands for itself. */
const LITERAL = String.raw`(?:[^\\^$.*+?()[\]{}|\ud800-\udfff]|\\[\\^$.*+?()[\]{}/-])`;
/** Plain text, or a group of plain alternatives, with no quantifier after it that could leave it out. */
const LITERAL_START = new RegExp(
  String.raw`^\^(?:(${LITERAL}{1,64})|\((?:\?:)?(${LITERAL}{1,64}(?:\|${LITERAL}{1,64})*)\))(?![*?{])`,
);
const BEYOND_ASCII = /[\x80-\uffff].*/s;

/** Undefined unless the pattern is anchored, and begins with plain text. */
export function startsOf(pattern: RegExp): Starts | undefined {
  const starts = writtenStartsOf(pattern);
  if (starts === undefined || !pattern.ignoreCase) return starts;
  return { texts: starts.texts.flatMap((text) => spellingsOf(text.toLowerCase()).texts), isExact: false };
}

/** `startsOf`, in only the case in which they are written. Where the pattern ignores case, they are ASCII. */
export function writtenStartsOf({ source, ignoreCase, multiline }: RegExp): Starts | undefined {
  const found = multiline || hasOuterAlternative(source) ? null : LITERAL_START.exec(source);
  if (found === null) return undefined;
  const texts = (found[1] ?? found[2]).split('|').map((text) => text.replace(/\\(.)/g, '$1'));
  if (!ignoreCase) return { texts, isExact: ['', '.*'].includes(source.slice(found[0].length)) };
  // Beyond ASCII, a pattern's rules of case are the runtime's, and not those of the stored keys.
  const stems = texts.map((text) => text.replace(BEYOND_ASCII, ''));
  return stems.includes('') ? undefined : { texts: stems, isExact: false };
}

function hasOuterAlternative(source: string): boolean {
  if (!source.includes('|')) return false;
  let depth = 0;
  for (const character of source.replace(/\\.|\[(?:\\.|[^\\\]])*\]/gs, '')) {
    if (character === '|' && depth === 0) return true;
    if (character === '(') depth++;
    if (character === ')') depth--;
  }
  return false;
}
