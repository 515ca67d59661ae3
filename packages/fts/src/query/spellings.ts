// The patterns by which one word of a query finds the ways in which documents write it.
import type { Analyser } from '../analysis/analyser.js';
import { MAX_SYMBOL_RUN, withoutClitic } from '../analysis/second-analyser.js';
import { isOneCharacter } from '../analysis/spelling.js';
import type { Token } from '../analysis/token.js';
import type { Vocabulary } from '../postings/vocabulary.js';
import { distanceFrom } from './edit-distance.js';
import { type Expansion, type Pattern, anyOf, sequenceOf, term } from './pattern.js';

const NOTHING = anyOf([]);
const MAX_EDITS = 2;
const LETTERS_AND_DIGITS = /^\p{L}+\p{Nd}+$/u;
const SYMBOL_RUN = /^([ -~])\1*$/;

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
    const isIndexed = this.#analyser.isIndexed(token);
    const whole: Pattern[] = token.terms.map((text) => term(text, { isIndexed }));
    return anyOf(needsParts(token) ? [...whole, sequenceOf(token.parts.map((part) => this.of(part)))] : whole);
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
    const joined = compound?.terms.filter((text) => this.#vocabulary.has(text)) ?? [];
    return anyOf([word, ...joined.map((text) => term(text))]);
  }

  /** As `of`, and also what the token reaches. As a prefix, the + of C+ reaches the longer run of C++. */
  reaching(token: Token, reach: Reach): Pattern {
    const plain = this.of(token);
    if (token.kind === 'unspaced') return plain;
    if (token.kind !== 'symbol') return this.expand(token, reach, plain) ?? plain;
    if (!reach.isPrefix || !SYMBOL_RUN.test(token.word)) return plain;
    const runs = [plain];
    for (let run = token.word; run.length < MAX_SYMBOL_RUN;) runs.push(term((run += run[0])));
    return anyOf(runs);
  }

  /** A prefix in its other spelling: wi-f joined, to find "wifi", and 3.1.1 in parts, to find "v3.1.12". */
  respelt(token: Token, reach: Reach): Pattern | undefined {
    const { kind, word, parts } = token;
    if (!reach.isPrefix || reach.isOpen || !needsParts(token)) return undefined;
    const prefix = { ...reach, typos: '' };
    if (kind === 'compound') return word === '' ? undefined : this.reaching(token, prefix);
    // The s of "John's" is not the start of "Smith".
    if (word.includes("'")) return undefined;
    return sequenceOf(parts.map((part, i) => (i < parts.length - 1 ? this.of(part) : this.reaching(part, prefix))));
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

/**
 * A stemmer that takes off the 's of "John's" finds all that the parts would. The parts of mp3 are far commoner than the
 * word, and MP-3 is indexed under its joined spelling anyway.
 */
function needsParts({ kind, word, terms, parts }: Token): boolean {
  if (parts.length === 0) return false;
  return kind !== 'word' || !(LETTERS_AND_DIGITS.test(word) || parts.some((part) => part.terms[0] === terms[0]));
}

function maxEditsOf(word: string, typos: string): number {
  const edits = typos === '~' ? Math.floor(word.length / 3) : Number(typos[1]);
  return Math.min(edits, MAX_EDITS, word.length - 1);
}
