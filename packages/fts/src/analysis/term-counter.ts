import type { Analyser, Lexer } from './analyser.js';
import { Occurrences } from './occurrences.js';
import { ASCII_LOWER_CASE, isSymbol, plainlyEnds } from './scanner.js';
import { MAX_WORD_LENGTH } from './spelling.js';
import { NO_TERM, TermTable } from './term-table.js';
import { STRING_GAP, type TermVisitor, type Texts, type Token, forEachTerm, lengthOf } from './token.js';

const UNKNOWN_STEM = -2;
const SEVERAL_STEMS = -3;

/** Counts the terms of one document after another. Its documents share a table, which knows each term by a number. */
export class TermCounter {
  readonly table: TermTable = new TermTable();
  /** Only `count` fills it. */
  readonly occurrences: Occurrences = new Occurrences();
  /** The document's words, without stop words and words of one character. */
  length = 0;
  /** The first `termCount` are the document's terms, each once. */
  readonly terms: number[] = [];
  termCount = 0;
  /** By term, its occurrences times the weights of their fields. */
  readonly frequencies: number[] = [];
  /** Nothing outside this package, such as a Unicode table or a stemmer, had a say in the document's terms. */
  isRepeatable = true;
  /** By the term of a plain word, the term of its stem. It is `NO_TERM` for a stop word. */
  readonly #stems: number[] = [];
  readonly #analyser: Analyser;
  readonly #keepsAll: boolean;
  #field = 0;
  #weight = 1;
  #offset = 0;
  readonly #visit: TermVisitor = (term, offset, span) => this.#occurs(this.table.add(term), offset, span);

  constructor(analyser: Analyser) {
    this.#analyser = analyser;
    this.#keepsAll = analyser.version > 1;
  }

  /** Starts an empty document. */
  clear(): void {
    for (let i = 0; i < this.termCount; i++) this.frequencies[this.terms[i]] = 0;
    this.length = this.termCount = 0;
    this.occurrences.clear();
  }

  /** Forgets the terms of all documents, so that their numbers start again. */
  reset(): void {
    this.clear();
    this.table.clear();
    this.#stems.length = 0;
  }

  add(term: number, weight: number): void {
    const { frequencies } = this;
    while (frequencies.length <= term) frequencies.push(0);
    if (frequencies[term] === 0) this.terms[this.termCount++] = term;
    frequencies[term] += weight;
  }

  count(texts: Texts): void {
    this.clear();
    this.isRepeatable = this.#analyser.language === undefined;
    for (let field = 0; field < texts.length; field++) {
      this.#field = field;
      this.#weight = this.#analyser.weightOf(field);
      this.#offset = 0;
      for (const text of texts[field]) {
        if (!this.#addText(text)) for (const token of this.#analyser.lastResortOf(text)) this.#addToken(token);
        this.#offset += STRING_GAP;
      }
    }
  }

  /** The document's frequencies, by the text of each term. */
  toMap(): Map<string, number> {
    const terms = this.terms.slice(0, this.termCount);
    return new Map(terms.map((term) => [this.table.textOf(term), this.frequencies[term]]));
  }

  /** Plain ASCII words, which most texts are made of, take a short cut past the lexer. False if there was no token. */
  #addText(text: string): boolean {
    const { table } = this;
    let lexer: Lexer | undefined;
    let hasTokens = false;
    for (let at = 0; at < text.length;) {
      const code = text.charCodeAt(at);
      if (code < 0x80 && ASCII_LOWER_CASE[code] !== 0) {
        const end = table.readAscii(text, at, Math.min(text.length, at + MAX_WORD_LENGTH));
        const isPlain = plainlyEnds(text, end) && (table.isReadSimple || !this.#keepsAll);
        if (isPlain && this.#addPlainWord(end - at)) {
          hasTokens = true;
          at = end;
          continue;
        }
      } else if (code === 0x20 || (code < 0x80 && !isSymbol(code))) {
        at++;
        continue;
      }
      lexer ??= this.#analyser.lexer(text);
      lexer.end = at;
      const token = lexer.next();
      if (token !== undefined) this.#addToken(token);
      hasTokens ||= token !== undefined;
      at = lexer.end;
    }
    if (lexer?.isAllAscii === false) this.isRepeatable = false;
    return hasTokens;
  }

  #addToken(token: Token): void {
    if (this.#analyser.isIndexed(token)) forEachTerm(token, this.#offset, this.#visit);
    this.length += lengthOf(token);
    this.#offset += token.span;
  }

  /** Does for the word that the table has just read what `#addToken` would, without strings. False if it cannot. */
  #addPlainWord(wordLength: number): boolean {
    const word = this.table.addRead();
    const stem = wordLength === 1 ? NO_TERM : this.#analyser.language === undefined ? word : this.#stemOf(word);
    if (stem === SEVERAL_STEMS) return false;
    const offset = this.#offset++;
    if (stem !== NO_TERM) {
      this.length++;
      if (stem !== word) this.#occurs(stem, offset, 1);
    }
    if (stem !== NO_TERM || this.#keepsAll) this.#occurs(word, offset, 1);
    return true;
  }

  #occurs(term: number, offset: number, span: number): void {
    const { occurrences, frequencies } = this;
    if (term >= frequencies.length || frequencies[term] === 0) occurrences.start(term, this.#field, offset, span);
    else if (!occurrences.follow(term, this.#field, offset, span)) return;
    this.add(term, this.#weight);
  }

  #stemOf(word: number): number {
    const stems = this.#stems;
    while (stems.length <= word) stems.push(UNKNOWN_STEM);
    if (stems[word] !== UNKNOWN_STEM) return stems[word];
    const [{ kind, terms }] = this.#analyser.tokensOf(this.table.textOf(word));
    if (kind === 'stop') return (stems[word] = NO_TERM);
    return (stems[word] = terms.length > 1 ? SEVERAL_STEMS : this.table.add(terms[0]));
  }
}
