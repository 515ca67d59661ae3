// The analyser of format 2. It drops nothing, and gives the other usual spellings of a word beside the word.
import type { Stemmer } from './language.js';
import { Scanner, linksWords } from './scanner.js';
import { fold, isOneCharacter, normalize, normalizeKeepingCase, shorten } from './spelling.js';
import { STEM_MARK, type Token, plainToken } from './token.js';

/** What a word may hold between its letters or between its digits. */
const JOINER = /(['.,⁄])/;
/** Parts meet where the case rises, where an acronym ends, and between a letter and a digit. */
const BOUNDARY =
  /(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})|(?<=\p{Nd})(?=\p{L})|(?<=[\p{L}\p{M}])(?=\p{Nd})/u;
/** A word without any of these has no boundary, and is spared the search for one. */
const BOUNDARY_HINT = /.\p{Lu}|\p{Nd}/u;
/** In B52 or H2O, neither the letters nor the digits mean anything alone. */
const SHORT_CODE = /^\p{L}?(?:\p{Nd}+\p{L})*\p{Nd}*$/u;
/** Their parts are no words, and without the apostrophe most are other words: won, well, shed. */
const CONTRACTION = /(?:n't|'ll|'re|'ve|'d|'m)$/;
const CLITIC = /'s$|^(?:[cdjlmnstv]|qu|jusqu|lorsqu|puisqu|un|all|dall|dell|nell|sull|quest|quell)'/;
const THOUSANDS = /^\d{1,3}(?:,\d{3})+$/;
/** The full-width forms of the symbols, and of what links or joins words. A full-width comma only ever parts clauses. */
const WIDE_SIGNS = /[＃＄％＆＇＋－．＜＝＞＠＾＿]/g;
const WIDE_OFFSET = 0xfee0;
const PUNCTUATION = /(?:(?!["“”])[\p{P}\p{S}])+/gu;

/** A word with more parts is a hash or a key, and nobody searches for a part of that. */
const MAX_PARTS = { withDigits: 8, withoutDigits: 16 };
const MAX_JOINED_WORDS = 6;
const MAX_JOINED_LENGTH = 64;
export const MAX_SYMBOL_RUN = 4;

/** Walks the words, compounds and symbols of a text. */
export class SecondLexer extends Scanner {
  #previous: Token | undefined;
  readonly #stemmer: Stemmer | undefined;

  constructor(text: string, stemmer: Stemmer | undefined) {
    super(narrowed(text), { findsSymbols: true });
    this.isAllAscii = this.text === text;
    this.#stemmer = stemmer;
  }

  next(): Token | undefined {
    if (!this.scan()) return undefined;
    if (this.isSymbol) return this.#symbol();
    if (this.isUnspaced) return this.#unspaced();
    const word = this.#scannedWord();
    if (!linksWords(this.text, this.end)) return word;
    const words = [word];
    while (linksWords(this.text, this.end) && this.scan()) words.push(this.#scannedWord());
    const compound = this.#joined(words) ?? { ...plainToken('compound', '', '', word.start, this.end), terms: [] };
    compound.kind = 'compound';
    return this.#withParts(compound, words, { joinsPairs: true });
  }

  #symbol(): Token {
    const { start, end } = this;
    const written = this.text.slice(start, Math.min(end, start + MAX_SYMBOL_RUN));
    const normalized = this.isAscii ? written : normalize(written);
    const token = this.#sign(normalized, start, end);
    // The degrees of ℃ are usually written as two characters.
    if (/^°\p{L}$/u.test(normalized)) token.parts = Array.from(normalized, (part) => this.#sign(part, start, end));
    return token;
  }

  #sign(normalized: string, start: number, end: number): Token {
    // Some symbols stand for words, as ㎏ and ㎡ do.
    const token = /^\p{L}+\d?$/u.test(normalized)
      ? this.#atom(normalized, start, end)
      : plainToken('symbol', normalized, normalized, start, end);
    token.kind = 'symbol';
    token.span = 0;
    return token;
  }

  #unspaced(): Token {
    const { start, end } = this;
    const normalized = normalize(this.text.slice(start, end));
    const token = plainToken('unspaced', normalized, shorten(normalized), start, end);
    if (this.#previous?.end === start) token.pair = this.#previous.word + token.word;
    return (this.#previous = token);
  }

  #scannedWord(): Token {
    const written = this.text.slice(this.start, this.end);
    return this.#word(this.isAscii ? written : normalizeKeepingCase(written), this.start, this.end);
  }

  #word(cased: string, start: number, end: number, { isSegment = false } = {}): Token {
    const token = this.#atom(cased.toLowerCase(), start, end);
    if (token.kind !== 'word') return token;
    if (JOINER.test(cased)) {
      const { normalized } = token;
      const isContraction = CONTRACTION.test(normalized);
      const mayBeBare = isContraction ? normalized.endsWith("n't") : normalized.includes("'") || THOUSANDS.test(cased);
      if (mayBeBare) {
        const { terms } = this.#atom(normalized.replace(/[',]/g, ''), start, end);
        token.terms = [...new Set([...token.terms, ...terms])];
      }
      return isContraction ? token : this.#split(token, cased, cased.split(JOINER), { joinsPairs: false });
    }
    if (token.word.length > MAX_JOINED_LENGTH || !BOUNDARY_HINT.test(cased)) return token;
    // The v3 of v3.1.12 must come apart, for the version to be found without it.
    if (!isSegment && SHORT_CODE.test(cased)) return token;
    const pieces = cased.split(BOUNDARY);
    const most = /\d/.test(cased) ? MAX_PARTS.withDigits : MAX_PARTS.withoutDigits;
    return pieces.length === 1 || pieces.length > most
      ? token
      : this.#split(token, cased, pieces, { joinsPairs: true });
  }

  #split(token: Token, cased: string, pieces: readonly string[], options: { joinsPairs: boolean }): Token {
    // Where normalizing has changed the length, each part stands for the whole word in the text.
    const keepsOffsets = cased.length === token.end - token.start;
    const parts: Token[] = [];
    let at = token.start;
    for (const piece of pieces) {
      const start = keepsOffsets ? at : token.start;
      at += piece.length;
      const end = keepsOffsets ? at : token.end;
      if (piece === '' || piece === "'" || piece === '⁄') continue;
      // The point of 3.14 is a symbol, or that number would be found in "3, 14".
      if (piece === '.' || piece === ',') parts.push(this.#sign(piece, start, end));
      else
        parts.push(
          options.joinsPairs
            ? this.#atom(piece.toLowerCase(), start, end)
            : this.#word(piece, start, end, { isSegment: true }),
        );
    }
    return parts.length === 0 ? token : this.#withParts(token, parts, options);
  }

  #withParts(token: Token, parts: readonly Token[], { joinsPairs }: { joinsPairs: boolean }): Token {
    token.parts = parts;
    token.span = parts.reduce((sum, { span }) => sum + span, 0);
    if (joinsPairs && parts.length > 2) token.joins = parts.slice(1).map((part, i) => this.#joined([parts[i], part]));
    return token;
  }

  /** The words written as one. Digits are never joined to digits, which would make another number. */
  #joined(words: readonly Token[]): Token | undefined {
    if (words.length > MAX_JOINED_WORDS) return undefined;
    let joined = '';
    let span = 0;
    for (const word of words) {
      if (/^\p{Nd}/u.test(word.normalized) && /\p{Nd}$/u.test(joined)) return undefined;
      joined += word.normalized;
      span += word.span;
      if (joined.length > MAX_JOINED_LENGTH) return undefined;
    }
    const token = this.#atom(withoutClitic(joined), words[0].start, words[words.length - 1].end);
    token.span = span;
    return token;
  }

  #atom(normalized: string, start: number, end: number): Token {
    const stemmer = this.#stemmer;
    const word = /^[ -~]*$/.test(normalized) ? shorten(normalized) : fold(normalized);
    if (isOneCharacter(normalized)) return plainToken('letter', normalized, word, start, end);
    const token = plainToken(stemmer?.isStopWord(normalized) ? 'stop' : 'word', normalized, word, start, end);
    if (token.kind === 'word' && stemmer !== undefined) {
      token.terms = stemmer.stemsOf(normalized, word).map((stem) => STEM_MARK + stem);
    }
    return token;
  }
}

/** Makes Ｃ＋＋ read as C++ does. Every character keeps its offset. */
function narrowed(text: string): string {
  return text.replace(WIDE_SIGNS, (sign) => String.fromCharCode(sign.charCodeAt(0) - WIDE_OFFSET));
}

/** Takes a possessive or an elided article off a word in lower case. */
export function withoutClitic(word: string): string {
  return (word.includes("'") && word.replace(CLITIC, '')) || word;
}

/** The tokens of a string that has no others, so that even `:-)` finds itself. */
export function punctuationOf(text: string): Token[] {
  return Array.from(text.matchAll(PUNCTUATION), ({ 0: run, index }) => ({
    ...plainToken('symbol', run, shorten(run), index, index + run.length),
    span: 0,
  }));
}
