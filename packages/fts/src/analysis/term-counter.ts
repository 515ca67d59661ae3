import type { Analyser, Texts, Tokens } from './analyser.js';
import { ASCII_LOWER_CASE, plainlyEnds } from './scanner.js';
import { MAX_WORD_LENGTH } from './spelling.js';
import { NO_TERM, TermTable } from './term-table.js';

const UNKNOWN_STEM = -2;

/** Counts the terms of one document after another. Its documents share a table, which knows each term by a number. */
export class TermCounter {
  readonly table: TermTable = new TermTable();
  /** The document's words, without stop words. */
  length = 0;
  /** The first `termCount` are the document's terms, each once. */
  readonly terms: number[] = [];
  termCount = 0;
  /** By term, its occurrences times the weights of their fields. */
  readonly frequencies: number[] = [];
  /** Nothing outside this package, such as a Unicode table or a stemmer, had a say in the document's terms. */
  isRepeatable = true;
  /** By the term of a plain word, the term of its stem. `NO_TERM` for a stop word. */
  private readonly stems: number[] = [];
  private readonly analyser: Analyser;

  constructor(analyser: Analyser) {
    this.analyser = analyser;
  }

  /** Starts an empty document. */
  clear(): void {
    for (let i = 0; i < this.termCount; i++) this.frequencies[this.terms[i]] = 0;
    this.length = this.termCount = 0;
  }

  add(term: number, weight: number): void {
    const { frequencies } = this;
    while (frequencies.length <= term) frequencies.push(0);
    if (frequencies[term] === 0) this.terms[this.termCount++] = term;
    frequencies[term] += weight;
  }

  count(texts: Texts): void {
    const { analyser } = this;
    this.clear();
    this.isRepeatable = analyser.language === undefined;
    for (let field = 0; field < texts.length; field++) {
      const weight = analyser.weights[field] ?? 1;
      for (const text of texts[field]) this.addText(text, weight);
    }
  }

  /** The document's frequencies, by the text of each term. */
  toMap(): Map<string, number> {
    const terms = this.terms.slice(0, this.termCount);
    return new Map(terms.map((term) => [this.table.textOf(term), this.frequencies[term]]));
  }

  /** Plain ASCII words, which most texts are made of, take a short cut past the analyser. */
  private addText(text: string, weight: number): void {
    let tokens: Tokens | undefined;
    for (let at = 0; at < text.length;) {
      const code = text.charCodeAt(at);
      if (code < 0x80 && ASCII_LOWER_CASE[code] === 0) {
        at++;
        continue;
      }
      const end = this.table.readAscii(text, at, Math.min(text.length, at + MAX_WORD_LENGTH));
      if (plainlyEnds(text, end)) {
        if (end - at > 1) this.addPlainWord(this.table.addRead(), weight);
        at = end;
      } else {
        tokens ??= this.analyser.tokens(text);
        tokens.end = at;
        if (tokens.scan()) this.addWord(tokens, weight);
        at = tokens.end;
      }
    }
    if (tokens?.isAllAscii === false) this.isRepeatable = false;
  }

  private addWord(tokens: Tokens, weight: number): void {
    if (!tokens.spell() || tokens.isStopWord) return;
    const { word, term, pair } = tokens;
    this.length++;
    this.add(this.table.add(term), weight);
    // Prefixes, suffixes and typos are about spelling, so a stemmed index keeps the words as well.
    const other = word === term ? pair : word;
    if (other !== undefined) this.add(this.table.add(other), weight);
  }

  /** Does what `addWord` would, and makes strings only to stem a word for the first time. */
  private addPlainWord(word: number, weight: number): void {
    if (this.analyser.language !== undefined) {
      const stem = this.stemOf(word);
      if (stem === NO_TERM) return;
      this.add(stem, weight);
    }
    this.length++;
    this.add(word, weight);
  }

  private stemOf(word: number): number {
    const { stems } = this;
    while (stems.length <= word) stems.push(UNKNOWN_STEM);
    if (stems[word] !== UNKNOWN_STEM) return stems[word];
    const tokens = this.analyser.tokens(this.table.textOf(word));
    tokens.next();
    return (stems[word] = tokens.isStopWord ? NO_TERM : this.table.add(tokens.term));
  }
}
