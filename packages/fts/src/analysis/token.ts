/** Starts the term of a stem, which keeps stems apart from words and sorts them first. */
export const STEM_MARK = '\x01';

/** The strings of one document: a list for each indexed field. */
export type Texts = readonly (readonly string[])[];

/** A position is its field's number times this, plus its offset in the field. */
export const FIELD_POSITIONS: number = 2 ** 32;

/** This many positions lie empty after each string of a field, so that no phrase and no nearness spans two. */
export const STRING_GAP = 16;

export type TokenKind =
  | 'word'
  /** A word of one character. Like a stop word, it counts towards no length. */
  | 'letter'
  | 'stop'
  /** One character of a script without spaces. */
  | 'unspaced'
  /** It takes up no position, so a phrase may name it or leave it out. */
  | 'symbol'
  /** Words that hyphens, underscores or points link. */
  | 'compound';

/** A stretch of a text, with every term that finds it. */
export interface Token {
  kind: TokenKind;
  /** Where it is in the text, in UTF-16 code units. */
  start: number;
  end: number;
  /** How many positions it takes up: one for each of its smallest parts. */
  span: number;
  /** It is in lower case, and has its accents. */
  normalized: string;
  /** The folded spelling, which patterns and typos are compared with. Empty for a compound that cannot be joined. */
  word: string;
  /** A plain query word matches by any of these: its stems if there is a language, and else its spellings. */
  terms: readonly string[];
  parts: readonly Token[];
  /** By part, that part and the next written as one, where that is a usual spelling. */
  joins: readonly (Token | undefined)[];
  /** An unspaced character with the one that touches it on the left, if there is one. */
  pair: string | undefined;
}

const NO_TOKENS: readonly Token[] = [];

/** A token of one position that is found by its spelling alone. */
export function plainToken(kind: TokenKind, normalized: string, word: string, start: number, end: number): Token {
  return {
    kind,
    start,
    end,
    span: 1,
    normalized,
    word,
    terms: [word],
    parts: NO_TOKENS,
    joins: NO_TOKENS,
    pair: undefined,
  };
}

/** What a token adds to its document's length: the words that the first analyser counts, and nothing else. */
export function lengthOf({ kind, parts }: Token): number {
  if (kind !== 'compound') return kind === 'word' || kind === 'unspaced' ? 1 : 0;
  return parts.reduce((sum, part) => sum + lengthOf(part), 0);
}

export type TermVisitor = (term: string, position: number, span: number, token: Token) => void;

/** Visits every term of a token that starts at `position`. The positions of any one term never fall. */
export function forEachTerm(token: Token, position: number, visit: TermVisitor): void {
  const { word, terms, span, parts, joins, pair } = token;
  for (const term of terms) visit(term, position, span, token);
  // Prefixes, suffixes and typos are about spelling, so a stemmed index keeps the words as well.
  if (word !== '' && word !== terms[0]) visit(word, position, span, token);
  // A pair stands at its first character, so that the pairs of a longer word follow each other.
  if (pair !== undefined) visit(pair, position - 1, 1, token);
  for (let i = 0; i < parts.length; position += parts[i++].span) {
    const join = i < joins.length ? joins[i] : undefined;
    if (join !== undefined) forEachTerm(join, position, visit);
    forEachTerm(parts[i], position, visit);
  }
}
