// The analyser of format 1. Indexes in that format depend on every term that it gives.
import type { Stemmer } from './language.js';
import { Scanner } from './scanner.js';
import { fold, isOneCharacter, normalize, shorten } from './spelling.js';
import { STEM_MARK, type Token, type TokenKind, plainToken } from './token.js';

/** Walks the words of a text. Its index holds neither the stop words nor the words of one character. */
export class FirstLexer extends Scanner {
  #previous: Token | undefined;
  readonly #stemmer: Stemmer | undefined;

  constructor(text: string, stemmer: Stemmer | undefined) {
    super(text);
    this.#stemmer = stemmer;
  }

  next(): Token | undefined {
    if (!this.scan()) return undefined;
    const { start, end, isAscii, isUnspaced } = this;
    const written = this.text.slice(start, end);
    const normalized = isAscii ? written.toLowerCase() : normalize(written);
    const word = isAscii || isUnspaced ? shorten(normalized) : fold(normalized);
    const token = plainToken(this.#kindOf(normalized), normalized, word, start, end);
    const previous = this.#previous;
    if (isUnspaced && previous?.kind === 'unspaced' && previous.end === start) token.pair = previous.word + word;
    if (token.kind === 'word' && this.#stemmer !== undefined) token.terms = [STEM_MARK + this.#stemmer.stem(word)];
    return (this.#previous = token);
  }

  #kindOf(normalized: string): TokenKind {
    if (this.isUnspaced) return 'unspaced';
    if (isOneCharacter(normalized)) return 'letter';
    return this.#stemmer?.isStopWord(normalized) ? 'stop' : 'word';
  }
}
