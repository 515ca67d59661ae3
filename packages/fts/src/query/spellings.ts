// The patterns by which one word of a query finds the ways in which documents write it.
import type { Analyser } from '../analysis/analyser.js';
import { withoutClitic } from '../analysis/second-analyser.js';
import { isOneCharacter } from '../analysis/spelling.js';
import type { Token } from '../analysis/token.js';
import type { Vocabulary } from '../postings/vocabulary.js';
import { distanceFrom } from './edit-distance.js';
import { type Expansion, type Pattern, anyOf, sequenceOf, term } from './pattern.js';

const NOTHING = anyOf([]);
const MAX_EDITS = 2;
const LETTERS_AND_DIGITS = /^(?:\p{L}+\p{Nd}+|\p{Nd}+\p{L}+)$/u;

/** How far a word may stray from what was typed. */
export interface Reach {
  /** Other letters may come before it. */
  readonly isOpen: boolean;
  /** Other letters may come after it. */
  readonly isPrefix: boolean;
  /** It is `~`, `~` with a digit, or empty. */
  readonly typos: string;
  /** It also matches as a plain word does, by its stem and its other spellings. */
  readonly isWord: boolean;
}

export class Spellings {
  readonly #analyser: Analyser;
  readonly #vocabulary: Vocabulary;

  constructor(analyser: Analyser, vocabulary: Vocabulary) {
    this.#analyser = analyser;
    this.#vocabulary = vocabulary;
  }

  /** The token written as one word, or as its parts one after another. */
  of(token: Token): Pattern {
    const { terms, parts } = token;
    const isIndexed = this.#analyser.isIndexed(token);
    const whole: Pattern[] = terms.map((text) => term(text, { isIndexed }));
    // A stemmer that takes off the 's of "John's" finds all that the parts would. The parts of mp3 are far commoner than
    // the word, and MP-3 is indexed under its joined spelling anyway.
    const isCovered =
      parts.length === 0 ||
      (token.kind === 'word' &&
        (LETTERS_AND_DIGITS.test(token.word) || parts.some((part) => part.terms[0] === terms[0])));
    return anyOf(isCovered ? whole : [...whole, sequenceOf(parts.map((part) => this.of(part)))]);
  }

  /** As `of`, and also the word without its possessive or its elided article. */
  loosely(token: Token): Pattern {
    const pattern = this.of(token);
    const bare = this.#analyser.version > 1 && token.parts.length > 0 ? withoutClitic(token.normalized) : undefined;
    const base = token.parts.find((part) => part.normalized === bare && part.kind === 'word');
    return base === undefined || base.terms[0] === token.terms[0] ? pattern : anyOf([pattern, this.of(base)]);
  }

  /** A word of a compound is also found in the joined spelling: each of wi-fi's words in "wifi". */
  within(compound: Token | undefined, word: Pattern): Pattern {
    const joined = compound?.terms.filter((text) => this.#vocabulary.documentsWith(text) > 0) ?? [];
    return anyOf([word, ...joined.map((text) => term(text))]);
  }

  /** `plain` is what the token finds as a whole word. Undefined if it can stand for no other. */
  expand(token: Token, { isOpen, isPrefix, typos, isWord }: Reach, plain: Pattern): Expansion | undefined {
    const { word } = token;
    const maxEdits = typos === '' ? 0 : maxEditsOf(word, typos);
    if (!isOpen && !isPrefix && maxEdits === 0) return undefined;
    const vocabulary = this.#vocabulary;
    // In format 1, a word of a text may start with the prefix and yet not be indexed.
    const prefix = isPrefix && !isOpen && this.#analyser.version > 1 ? word : undefined;
    const others = new Map<string, number>();
    if (isOpen) {
      const fits = (other: string): boolean => (isPrefix ? other.includes(word) : other.endsWith(word));
      for (const other of vocabulary.startingWith('', fits)) others.set(other, 0);
    } else if (isPrefix && prefix === undefined) {
      for (const other of vocabulary.startingWith(word)) others.set(other, 0);
    }
    if (maxEdits > 0) {
      const distanceTo = distanceFrom(word, maxEdits);
      const isTypo = (other: string): boolean =>
        !(isPrefix ? other.startsWith(word) : other === word) &&
        distanceTo(other) <= maxEdits &&
        this.#isContent(other);
      for (const other of vocabulary.near(word, maxEdits, isTypo)) others.set(other, distanceTo(other));
    }
    let all = prefix === undefined ? others : undefined;
    const allWords = (): Map<string, number> => {
      if (all !== undefined) return all;
      all = new Map();
      for (const other of vocabulary.startingWith(word)) all.set(other, 0);
      for (const [other, edits] of others) all.set(other, edits);
      return all;
    };
    const exact = isWord ? plain : this.#analyser.isIndexed(token) ? term(word) : NOTHING;
    const key = `\0${isOpen ? '*' : ''}${word}${isPrefix ? '*' : ''}~${maxEdits}(${exact.key}\0)`;
    return { kind: 'expansion', key, prefix, others, allWords, exact, hasTypos: maxEdits > 0 };
  }

  /** Nobody means a stop word or a single character by a misspelt word. */
  #isContent(word: string): boolean {
    const { version, stemmer } = this.#analyser;
    return version === 1 || !(isOneCharacter(word) || stemmer?.isStopWord(word));
  }
}

function maxEditsOf(word: string, typos: string): number {
  const edits = typos === '~' ? Math.floor(word.length / 3) : Number(typos[1]);
  return Math.min(edits, MAX_EDITS, word.length - 1);
}
