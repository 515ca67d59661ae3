import type { Analyser } from '../analysis/analyser.js';
import { isLightWord, isStopLetter } from '../analysis/light-words.js';
import type { Token } from '../analysis/token.js';
import type { Vocabulary } from '../postings/vocabulary.js';
import { type Clause, type Presence, parseQuery, parseWords } from './parser.js';
import { type Pattern, anyOf, inField, sequenceOf, term } from './pattern.js';
import { type Reach, Spellings } from './spellings.js';
import { stretchesOf } from './stretches.js';

export interface ParseOptions {
  /** `'all'` requires every word. The default is `'any'`. */
  match?: 'any' | 'all';
  /** Forgives typos in every plain word. */
  fuzzy?: boolean;
  /** Reads the last word as a prefix too, unless a space follows it. */
  asYouType?: boolean;
  /** `false` reads quotes, `*`, `~`, `+`, `-` and `field:` as punctuation. */
  syntax?: boolean;
}

/** Something that adds to the score of the documents that have it. */
export interface Share {
  readonly pattern: Pattern;
  /** Its place among the query's words. It has none if it only spells other shares as one. */
  readonly position?: number;
  /** It is a function word, which relevance counts for little. */
  readonly isLight?: boolean;
}

/** One thing that a query asks of a document. Whatever meets it has a share of some condition. */
export interface Condition {
  readonly presence: Presence;
  readonly pattern: Pattern;
  readonly shares: readonly Share[];
}

/** One of the words of a phrase. */
interface Element {
  readonly token: Token;
  readonly pattern: Pattern;
  readonly position: number;
}

const EXACT: Reach = { isOpen: false, isPrefix: false, typos: '', isWord: true };

/** Turns a query into conditions in the terms of one index. */
export class Planner {
  readonly #analyser: Analyser;
  readonly #spellings: Spellings;
  readonly #options: ParseOptions;
  readonly #conditions: Condition[] = [];
  /** Plain stop words and symbols are searched for only if the query wants nothing else. */
  readonly #weak: Condition[] = [];
  /** The last word, if it is a stop word that may be the start of another. */
  #typedStopWord: Condition | undefined;
  #position = 0;

  constructor(analyser: Analyser, vocabulary: Vocabulary, options: ParseOptions) {
    this.#analyser = analyser;
    this.#spellings = new Spellings(analyser, vocabulary);
    this.#options = options;
  }

  plan(query: string, fields: readonly string[]): Condition[] {
    const clauses = this.#options.syntax === false ? parseWords(query) : parseQuery(query, fields);
    const read = clauses.map((clause) => ({ clause, tokens: this.#analyser.tokensOf(clause.text) }));
    const spoken = read.filter(({ tokens }) => tokens.length > 0);
    spoken.forEach(({ clause, tokens }, i) => this.#addClause(clause, tokens, i === spoken.length - 1));
    if (spoken.length === 0) {
      for (const { word } of this.#analyser.lastResortOf(query)) this.#addWhole('optional', term(word));
    }
    const conditions = this.#conditions;
    const wanted = conditions.filter(({ presence }) => presence !== 'excluded');
    if (wanted.length === 0) return [...conditions, ...this.#weak];
    if (wanted.length > 1 || wanted[0] !== this.#typedStopWord) return conditions;
    // "The who" may be all of a title, or the start of "the whole".
    return [...this.#weak.map((weak) => ({ ...weak, presence: loosened(weak.presence) })), ...conditions];
  }

  #addClause(clause: Clause, tokens: Token[], isLast: boolean): void {
    const { sign, isQuoted, isOpen, closing, text } = clause;
    const { match, fuzzy, asYouType } = this.#options;
    const presence = sign === '-' ? 'excluded' : sign === '+' || match === 'all' ? 'required' : 'optional';
    const isTyped = asYouType === true && clause.endsQuery && !isQuoted && closing === '' && sign !== '-';
    const inner: Reach = { ...EXACT, typos: fuzzy && sign !== '-' && !isQuoted ? '~' : '' };
    let last = isTyped ? { ...inner, isPrefix: true } : inner;
    if (closing !== '')
      last = closing === '*' ? { ...EXACT, isPrefix: true, isWord: false } : { ...EXACT, typos: closing };
    // As in -e-mail, a sign is meant for the words together.
    // Under match: 'all' a plus says nothing new, and a sentence without spaces is still its words.
    const isSentence = sign === '+' && match === 'all' && tokens.every(({ kind }) => kind === 'unspaced');
    const isCompound = tokens.length > 1 ? !isSentence : tokens[0].kind === 'compound';
    const isSignedCompound = sign !== '' && isCompound && !isOpen && closing[0] !== '~';
    if (isQuoted || isSignedCompound) return this.#addPhrase(presence, clause, tokens, { ...last, typos: '' });
    stretchesOf(text, tokens, this.#analyser).forEach((stretch, i, all) => {
      // A word of an unspaced script is found inside longer ones as it is.
      if (stretch[0].kind === 'unspaced') return this.#addPhrase(presence, clause, stretch, EXACT);
      const reachOf = (place: number, count: number): Reach => {
        const reach = i === all.length - 1 && place === count - 1 ? last : inner;
        return isOpen && i === 0 && place === 0 ? { ...reach, isOpen, typos: '', isWord: false } : reach;
      };
      this.#addStretch(presence, clause, stretch, reachOf, isLast);
    });
  }

  /** Adds tokens that no space parts, each word for itself, and the whole where that says more than its words. */
  #addStretch(
    presence: Presence,
    clause: Clause,
    tokens: readonly Token[],
    reachOf: (place: number, count: number) => Reach,
    isLast: boolean,
  ): void {
    const units = tokens.flatMap(wordsIn);
    const words = units.filter(({ kind }) => kind !== 'symbol');
    const whole = (): Pattern =>
      this.#sequence(tokens, clause, { ...reachOf(words.length - 1, words.length), typos: '' });
    if (words.length === 0) {
      const isPunctuation = clause.sign === '' && /^[ -~]*$/.test(clause.text);
      return this.#addWhole(presence, whole(), isPunctuation ? this.#weak : this.#conditions);
    }
    // In C++, B-2 or to-do, the small parts mean nothing alone, and so are asked for only as the whole.
    const isCode =
      this.#analyser.version > 1 &&
      units.length > 1 &&
      (words.some(({ kind }) => kind === 'letter') || words.every(({ kind }) => kind === 'stop'));
    const compounds = new Map(
      tokens.flatMap((token) => (token.kind === 'compound' ? token.parts.map((part) => [part, token] as const) : [])),
    );
    words.forEach((word, place) => {
      const reach = reachOf(place, words.length);
      if (isCode && word.kind !== 'word' && !reach.isOpen) this.#position++;
      else
        this.#addWord(isCode ? loosened(presence) : presence, clause, word, reach, {
          isLast,
          compound: compounds.get(word),
        });
    });
    if (isCode)
      return this.#addWhole(clause.isOpen || clause.closing[0] === '~' ? loosened(presence) : presence, whole());
    if (presence === 'excluded') return;
    if (units.length > words.length) this.#addWhole('optional', whole());
  }

  #addWord(
    presence: Presence,
    { sign, field, text }: Clause,
    token: Token,
    reach: Reach,
    { isLast, compound }: { isLast: boolean; compound: Token | undefined },
  ): void {
    const analyser = this.#analyser;
    const position = this.#position++;
    const isPattern = reach.isOpen || reach.isPrefix;
    // No article ends a query or has a capital inside one, so "vitamin A" keeps its letter.
    const isName = isLast || (position > 0 && /[^I\P{Lu}]/u.test(text[token.start]));
    const isStop =
      token.kind === 'stop' ||
      (token.kind === 'letter' && !isName && isStopLetter(token.normalized, analyser.language));
    const isWeak = !isPattern && (isStop || !analyser.isIndexed(token));
    const plain = this.#spellings.within(
      compound,
      sign === '' ? this.#spellings.loosely(token) : this.#spellings.of(token),
    );
    const expansion = isWeak ? undefined : this.#spellings.expand(token, reach, plain);
    const own = expansion ?? plain;
    const respelt = this.#spellings.respelt(token, reach);
    const scoped = inField(respelt === undefined ? own : anyOf([own, respelt]), field);
    const isLight = !isPattern && (isWeak || isLightWord(token.word, analyser.language));
    // Format 2 can count a word within one field.
    const share = { pattern: analyser.version > 1 && expansion === undefined ? scoped : own, position, isLight };
    const shares: Share[] = isPattern || analyser.isIndexed(token) ? [share] : [];
    if (respelt !== undefined) shares.push({ pattern: respelt, isLight: true });
    if (shares.length === 0 && sign === '') return;
    const condition = { presence, pattern: scoped, shares };
    (isWeak && sign === '' ? this.#weak : this.#conditions).push(condition);
    if (isStop && reach.isPrefix && reach.isWord && sign === '') this.#typedStopWord = condition;
  }

  #addPhrase(presence: Presence, clause: Clause, tokens: readonly Token[], last: Reach): void {
    const analyser = this.#analyser;
    const elements = this.#elements(tokens, last);
    this.#position += elements.length;
    const indexed = elements.filter(({ token, pattern }) => pattern.kind === 'expansion' || analyser.isIndexed(token));
    // The last character of an unspaced word is in its last pair. Stop words and symbols score only for lack of others.
    const scored = indexed.filter(({ token, pattern }) => token.pair === undefined || pattern.key !== token.word);
    const content = scored.filter(({ token, pattern }) => pattern.kind === 'expansion' || !isSmall(token));
    const shares = (content.length > 0 ? content : scored).flatMap(({ token, pattern, position }): Share[] => {
      if (token.kind !== 'compound') return [{ pattern, position }];
      // A compound scores as its words, as it does outside a phrase.
      const words = token.parts.filter((part) => !isSmall(part));
      if (words.length === 0) return [{ pattern }];
      return words.map((word) => ({ pattern: this.#spellings.within(token, this.#spellings.of(word)) }));
    });
    if (shares.length === 0 && presence === 'optional') return;
    const { pattern, ending } = this.#phraseOf(tokens, last, elements);
    if (ending !== undefined) shares.push({ pattern: ending, isLight: true });
    this.#conditions.push({ presence, pattern: inField(pattern, clause.field), shares });
  }

  #addWhole(presence: Presence, pattern: Pattern, conditions: Condition[] = this.#conditions): void {
    conditions.push({ presence, pattern, shares: [{ pattern }] });
  }

  #sequence(tokens: readonly Token[], { field }: Clause, last: Reach): Pattern {
    const reach = { ...last, isOpen: false };
    return inField(this.#phraseOf(tokens, reach, this.#elements(tokens, reach)).pattern, field);
  }

  /** What must follow each other in a phrase. Only its last word may reach beyond what was typed. */
  #elements(tokens: readonly Token[], last: Reach): Element[] {
    const final = tokens[tokens.length - 1];
    const units = last.isPrefix ? [...tokens.slice(0, -1), ...wordsIn(final)] : tokens;
    return units.map((token, i) => {
      // Pairs are rarer than their characters, and say that those touch.
      const pair = units[i + 1]?.pair;
      const reach = i === units.length - 1 ? last : EXACT;
      const pattern = pair === undefined ? this.#spellings.reaching(token, reach) : term(pair);
      return { token, pattern, position: this.#position + i };
    });
  }

  /** A prefix at the end of a phrase also has an `ending` in its other spelling: joined for wi-f, in parts for 3.1. */
  #phraseOf(tokens: readonly Token[], last: Reach, elements: Element[]): { pattern: Pattern; ending?: Pattern } {
    const patterns = elements.map(({ pattern }) => pattern);
    const ending = this.#spellings.respelt(tokens[tokens.length - 1], last);
    if (ending === undefined) return { pattern: sequenceOf(patterns) };
    const asTyped = sequenceOf(patterns.splice(tokens.length - 1));
    return { pattern: sequenceOf([...patterns, anyOf([asTyped, ending])]), ending };
  }
}

function wordsIn(token: Token): readonly Token[] {
  return token.kind === 'compound' ? token.parts : [token];
}

function isSmall({ kind }: Token): boolean {
  return kind === 'stop' || kind === 'letter' || kind === 'symbol';
}

function loosened(presence: Presence): Presence {
  return presence === 'required' ? 'optional' : presence;
}
