import type { Analyser } from '../analysis/analyser.js';
import { normalize } from '../analysis/spelling.js';
import type { Texts, Token } from '../analysis/token.js';
import { NO_SCORE } from '../scoring/formulas.js';
import type { IndexView } from '../postings/view.js';
import type { Vocabulary } from '../postings/vocabulary.js';
import { positionsOf } from '../postings/postings.js';

/** An index knows a word only without its accents, so this many of its documents are asked how they write it. */
const SAMPLED_DOCUMENTS = 5;

/** Completes the last word of a text to the words that most documents have. */
export class Suggester {
  readonly #view: IndexView;
  readonly #vocabulary: Vocabulary;
  readonly #analyser: Analyser;
  readonly #textsOf: (number: number) => Texts | undefined;

  /** `textsOf` gives undefined for a document that must not be seen. */
  constructor(
    view: IndexView,
    vocabulary: Vocabulary,
    analyser: Analyser,
    textsOf: (number: number) => Texts | undefined,
  ) {
    this.#view = view;
    this.#vocabulary = vocabulary;
    this.#analyser = analyser;
    this.#textsOf = textsOf;
  }

  suggest(typed: string, limit: number): string[] {
    const last = this.#analyser.tokensOf(typed).at(-1);
    if (last === undefined && typed.trim() !== '') return [];
    const prefix = last === undefined ? '' : (last.pair ?? (last.word || (last.parts.at(-1)?.word ?? '')));
    const vocabulary = this.#vocabulary;
    const words = vocabulary.startingWith(prefix).map((word) => ({ word, documents: vocabulary.documentsWith(word) }));
    const suggestions = new Set<string>();
    // The sort is stable, so words that tie stay in their alphabetical order.
    for (const { word } of words.sort((a, b) => b.documents - a.documents)) {
      if (suggestions.size >= limit) break;
      const written = this.#usualSpelling(word);
      if (written !== undefined) suggestions.add(written);
    }
    return [...suggestions];
  }

  /** Undefined for what is not worth suggesting: a stop word, a symbol, or a term that nobody wrote. */
  #usualSpelling(word: string): string | undefined {
    const view = this.#view;
    const votes = new Map<string, number>();
    const positions = positionsOf(this.#analyser.version, { areWanted: false });
    const cursor = view.open(word, this.#vocabulary.headOf(word), positions, () => NO_SCORE);
    try {
      for (let number = cursor.advance(0), asked = 0; number !== Infinity && asked < SAMPLED_DOCUMENTS;) {
        const texts = view.isRemoved(number) ? undefined : this.#textsOf(number);
        const written = texts && this.#spellingIn(texts, word);
        if (texts !== undefined) asked++;
        if (written !== undefined) votes.set(written, (votes.get(written) ?? 0) + 1);
        number = cursor.advance(number + 1);
      }
    } finally {
      cursor.close();
    }
    return [...votes].sort((a, b) => b[1] - a[1])[0]?.[0];
  }

  #spellingIn(texts: Texts, word: string): string | undefined {
    for (const text of texts.flat()) {
      const lexer = this.#analyser.lexer(text);
      for (let token = lexer.next(); token !== undefined; token = lexer.next()) {
        if (token.pair === word) return word;
        const found = spelt(token, word);
        if (found === undefined) continue;
        return found.kind === 'compound' ? normalize(text.slice(found.start, found.end)) : found.normalized;
      }
    }
    return undefined;
  }
}

/** The token, or the part of it, that is this word. */
function spelt(token: Token, word: string): Token | undefined {
  if (token.word === word)
    return token.kind === 'stop' || token.kind === 'symbol' || token.kind === 'letter' ? undefined : token;
  for (const part of token.parts) {
    const found = spelt(part, word);
    if (found !== undefined) return found;
  }
  return undefined;
}
