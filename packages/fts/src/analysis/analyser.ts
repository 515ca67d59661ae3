import { FirstLexer } from './first-analyser.js';
import { type Language, type Stemmer, stemmerOf } from './language.js';
import { SecondLexer, punctuationOf } from './second-analyser.js';
import type { Token } from './token.js';

/** One number covers an index's analyser and its stored bytes: see docs/format-text.md. */
export type TextVersion = 1 | 2;

export type Lexer = FirstLexer | SecondLexer;

const ROUNDING_SLACK = 1e-9;

/** How one index turns text into terms. Any change to what it gives needs a new version of the stored format. */
export class Analyser {
  readonly version: TextVersion;
  readonly language: Language | undefined;
  readonly #weights: readonly number[];
  readonly #heaviest: number;

  constructor(version: TextVersion, language: Language | undefined, weights: readonly number[]) {
    this.version = version;
    this.language = language;
    this.#weights = weights;
    this.#heaviest = weights.length === 0 ? 1 : Math.max(...weights);
  }

  /** A language's stemmer is loaded when this is first read. */
  get stemmer(): Stemmer | undefined {
    return this.language && stemmerOf(this.language);
  }

  /** The fewest occurrences that can add up to a frequency. If the weights are equal, that is their number. */
  occurrencesIn(frequency: number): number {
    return Math.ceil(frequency / this.#heaviest - ROUNDING_SLACK);
  }

  weightOf(field: number): number {
    return this.#weights[field] ?? 1;
  }

  lexer(text: string): Lexer {
    return this.version === 1 ? new FirstLexer(text, this.stemmer) : new SecondLexer(text, this.stemmer);
  }

  /** The words and symbols of a text. */
  tokensOf(text: string): Token[] {
    const tokens = [];
    const lexer = this.lexer(text);
    for (let token = lexer.next(); token !== undefined; token = lexer.next()) tokens.push(token);
    return tokens;
  }

  /** What a text is found by if it has no words and no symbols. */
  lastResortOf(text: string): Token[] {
    return this.version === 1 ? [] : punctuationOf(text);
  }

  isIndexed({ kind }: Token): boolean {
    return this.version > 1 || (kind !== 'letter' && kind !== 'stop');
  }
}
