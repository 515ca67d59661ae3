import { type Language, type Stemmer, stemmerOf } from './language.js';
import { Scanner } from './scanner.js';
import { fold, isOneCharacter, normalize, shorten } from './spelling.js';

/** Starts the term of a stem, which keeps stems apart from words and sorts them first. */
export const STEM_MARK = '\x01';

/** The strings of one document: a list for each indexed field. */
export type Texts = readonly (readonly string[])[];

/** Walks the words of a text as an index sees them, stop words included. */
export class Tokens extends Scanner {
  /** The folded spelling. */
  word = '';
  /** What a plain query word is matched by: the stem if there is a language, else the word. */
  term = '';
  isStopWord = false;
  /** This unspaced character with the one that touches it on the left, if there is one. */
  pair: string | undefined;
  private unspacedEnd = -1;
  private readonly stemmer: Stemmer | undefined;

  constructor(text: string, stemmer: Stemmer | undefined) {
    super(text);
    this.stemmer = stemmer;
  }

  next(): boolean {
    while (this.scan()) if (this.spell()) return true;
    return false;
  }

  /** Sets the fields above for the unit that was scanned last. False if that is too short to be a word. */
  spell(): boolean {
    const written = this.text.slice(this.start, this.end);
    const normal = this.isAscii ? written.toLowerCase() : normalize(written);
    if (!this.isUnspaced && isOneCharacter(normal)) return false;
    const word = this.isAscii || this.isUnspaced ? shorten(normal) : fold(normal);
    this.pair = this.isUnspaced && this.start === this.unspacedEnd ? this.word + word : undefined;
    if (this.isUnspaced) this.unspacedEnd = this.end;
    const stemmer = this.isUnspaced ? undefined : this.stemmer;
    this.isStopWord = stemmer?.isStopWord(normal) ?? false;
    this.word = word;
    this.term = stemmer === undefined || this.isStopWord ? word : STEM_MARK + stemmer.stem(word);
    return true;
  }
}

/** How one index turns text into terms. Any change to what it gives needs a new version of the stored format. */
export class Analyser {
  readonly language: Language | undefined;
  /** By field. One that has none counts as 1. */
  readonly weights: readonly number[];

  constructor(language: Language | undefined, weights: readonly number[]) {
    this.language = language;
    this.weights = weights;
  }

  tokens(text: string): Tokens {
    return new Tokens(text, this.language && stemmerOf(this.language));
  }
}
