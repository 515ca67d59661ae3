import { fold, normalize } from '../analysis/spelling.js';
import { type Word, wordsOf } from '../analysis/tokenize.js';

export type Presence = 'optional' | 'required' | 'excluded';

/** One thing that a query asks for. */
export type Clause = { readonly presence: Presence } & (
  | { readonly kind: 'words'; readonly text: string }
  | { readonly kind: 'prefix' | 'suffix' | 'infix'; readonly word: string }
  | { readonly kind: 'fuzzy'; readonly text: string; readonly word: string; readonly maxEdits: number }
);

export interface ParseOptions {
  /** `'all'` requires every word. The default is `'any'`. */
  match?: 'any' | 'all';
  /** Forgives typos in every plain word. */
  fuzzy?: boolean;
  /** `false` reads quotes, `*`, `~`, `+` and `-` as punctuation. */
  syntax?: boolean;
}

/** A sign, then a quoted phrase or a run of anything but spaces and quotes. */
const PIECE = /([+-]?)(?:["“”]([^"“”]*)["“”]|([^\s"“”]+))/g;
const MAX_EDITS = 2;

/** Every text is a query: what is not syntax is words, and what is neither is ignored. */
export function parseQuery(query: string, { match, fuzzy = false, syntax = true }: ParseOptions): Clause[] {
  const usual = match === 'all' ? 'required' : 'optional';
  if (!syntax) return Array.from(wordsOf(query), (word) => clauseOf(word, usual, '', fuzzy ? '~' : ''));
  const clauses: Clause[] = [];
  for (const [, sign, phrase, bare] of query.matchAll(PIECE)) {
    // Two dashes are punctuation.
    const presence = sign === '+' ? 'required' : sign === '-' && bare?.[0] !== '-' ? 'excluded' : usual;
    const words = phrase === undefined ? [...wordsOf(bare)] : [];
    const opening = bare?.[0] === '*' ? '*' : '';
    const closing = /(?:\*|~\d?)$/.exec(bare ?? '')?.[0] ?? '';
    if (/~\d/.test(closing)) words.pop();
    // As in -e-mail, where the sign is meant for the words together.
    const isSignedCompound = presence !== usual && words.length > 1 && opening + closing === '';
    if (phrase !== undefined || isSignedCompound) {
      clauses.push({ presence, kind: 'words', text: phrase ?? bare });
      continue;
    }
    const plain = fuzzy && presence !== 'excluded' ? '~' : '';
    words.forEach((word, i) => {
      clauses.push(clauseOf(word, presence, i === 0 ? opening : '', (i === words.length - 1 && closing) || plain));
    });
  }
  return clauses;
}

function clauseOf({ text, isUnspaced }: Word, presence: Presence, opening: string, closing: string): Clause {
  // A word of an unspaced script is found inside longer ones as it is.
  if (isUnspaced || opening + closing === '') return { presence, kind: 'words', text };
  const word = fold(normalize(text));
  if (opening === '*') return { presence, kind: closing === '*' ? 'infix' : 'suffix', word };
  if (closing === '*') return { presence, kind: 'prefix', word };
  const edits = closing === '~' ? Math.floor(word.length / 3) : Number(closing[1]);
  return { presence, kind: 'fuzzy', text, word, maxEdits: Math.min(edits, MAX_EDITS, word.length - 1) };
}
