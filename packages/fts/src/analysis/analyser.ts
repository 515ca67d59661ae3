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
  private readonly stemmer: Stemmer | undefined;

  constructor(text: string, stemmer: Stemmer | undefined) {
    super(text);
    this.stemmer = stemmer;
  }

  override next(): boolean {
    const unspacedEnd = this.isUnspaced ? this.end : -1;
    while (super.next()) {
      const written = this.text.slice(this.start, this.end);
      const normal = this.isAscii ? written.toLowerCase() : normalize(written);
      if (!this.isUnspaced && isOneCharacter(normal)) continue;
      const word = this.isAscii || this.isUnspaced ? shorten(normal) : fold(normal);
      this.pair = this.isUnspaced && this.start === unspacedEnd ? this.word + word : undefined;
      this.word = this.term = word;
      this.isStopWord = false;
      if (this.stemmer !== undefined && !this.isUnspaced) {
        const stem = this.stemmer.stem(word);
        if (stem === undefined) this.isStopWord = true;
        else this.term = STEM_MARK + stem;
      }
      return true;
    }
    return false;
  }
}

/** What an index keeps of a document's text. */
export interface TermCounts {
  /** Its words, without stop words. */
  readonly length: number;
  /** The occurrences of each term, times the weights of their fields. */
  readonly frequencies: ReadonlyMap<string, number>;
}

/** Turns text into terms. Any change to what it gives needs a new version of the stored format. */
export class Analyser {
  private readonly language: Language | undefined;
  private readonly weights: readonly number[];

  constructor(language: Language | undefined, weights: readonly number[]) {
    this.language = language;
    this.weights = weights;
  }

  tokens(text: string): Tokens {
    return new Tokens(text, this.language && stemmerOf(this.language));
  }

  count(texts: Texts): TermCounts {
    const frequencies = new Map<string, number>();
    let length = 0;
    for (let field = 0; field < texts.length; field++) {
      const weight = this.weights[field] ?? 1;
      for (const text of texts[field]) {
        for (const tokens = this.tokens(text); tokens.next();) {
          if (tokens.isStopWord) continue;
          const { word, term, pair } = tokens;
          length++;
          frequencies.set(term, (frequencies.get(term) ?? 0) + weight);
          // Prefixes, suffixes and typos are about spelling, so a stemmed index keeps the words as well.
          const other = word === term ? pair : word;
          if (other !== undefined) frequencies.set(other, (frequencies.get(other) ?? 0) + weight);
        }
      }
    }
    return { length, frequencies };
  }
}
