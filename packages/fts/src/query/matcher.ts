import type { Analyser } from '../analysis/analyser.js';
import { type Place, placesIn } from '../analysis/places.js';
import type { Texts } from '../analysis/token.js';
import type { PostingsCursor } from '../postings/cursor.js';
import { Nearness, type QueryWord, type WordPair } from '../scoring/nearness.js';
import type { Ranking } from '../scoring/rank.js';
import { type Lists, UNSCORED } from './lists.js';
import { type Lookup, type Pattern, anyOf, findPlaces, lookupIn, namesOf, term } from './pattern.js';
import type { Condition, Share } from './plan.js';
import type { Weighted } from './weights.js';

const SHORT_TEXT_WORDS = 50;
const LEADING_RARITY = 8;

interface Needs {
  readonly weighsNearness: boolean;
  readonly averageLength: number;
}

/**
 * The open cursors of a query, and the questions that they answer about a document at whose block they stand. An index
 * without positions reads the text of a document that has all the terms in question. Close it, also after a throw.
 */
export class Matcher implements Ranking {
  readonly scored: PostingsCursor[] = [];
  readonly others: PostingsCursor[] = [];
  readonly required: PostingsCursor[] = [];
  readonly choices: PostingsCursor[][] = [];
  readonly #cursors = new Map<string, PostingsCursor>();
  readonly #conditions: readonly Condition[];
  readonly #analyser: Analyser;
  readonly #textsOf: (number: number) => Texts;
  /** A document must have all of the first, or else one of the second, and none of the third. */
  readonly #patterns: Record<Condition['presence'], Pattern[]> = { required: [], optional: [], excluded: [] };
  #isAnyTerm = false;
  #readsTexts = false;
  #isNamed: ((term: string) => boolean) | undefined;
  #number = -1;
  #inText: Lookup | undefined;
  readonly #inIndex: Lookup = (pattern) => this.#cursors.get(pattern.key)?.placesOf(this.#number);

  constructor(conditions: readonly Condition[], analyser: Analyser, textsOf: (number: number) => Texts) {
    this.#conditions = conditions;
    this.#analyser = analyser;
    this.#textsOf = textsOf;
  }

  open(lists: Lists, weighted: readonly Weighted[], { weighsNearness, averageLength }: Needs): void {
    const { required, optional, excluded } = this.#patterns;
    for (const { presence, pattern } of this.#conditions) this.#patterns[presence].push(pattern);
    const matchesByPlace = this.#conditions.some(({ pattern }) => isPositional(pattern));
    const hasHugeList = weighted.some(({ pattern }) => pattern.kind === 'expansion' && pattern.prefix?.length === 1);
    // Nearness asks about few documents, and reading them costs less than the positions of all words with one initial.
    this.#readsTexts =
      this.#analyser.version === 1 || (hasHugeList && !matchesByPlace && averageLength <= SHORT_TEXT_WORDS);
    const needsPlaces = (weighsNearness || matchesByPlace) && !this.#readsTexts;
    for (const { pattern, open } of weighted) this.#keep(this.scored, pattern, open(lists, needsPlaces));
    this.#isAnyTerm = required.length + excluded.length === 0 && !optional.some(isPositional);
    if (this.#isAnyTerm) return;
    for (const patterns of [required, optional, excluded]) {
      patterns.forEach((pattern, i) => (patterns[i] = this.#prepare(pattern, lists, needsPlaces)));
      // What the lists alone decide is cheapest to ask.
      patterns.sort((a, b) => Number(isPositional(a)) - Number(isPositional(b)));
    }
    const necessary = required.length === 0 && optional.length === 1 ? optional : required;
    this.required.push(...new Set(necessary.flatMap((pattern) => this.#cursorsOfAll(pattern))));
    for (const pattern of required) {
      if (pattern.kind !== 'any' || this.#cursors.has(pattern.key)) continue;
      const cursors = pattern.parts.flatMap((part) => this.#cursorOf(part) ?? []);
      if (cursors.length === pattern.parts.length) this.choices.push(cursors);
    }
  }

  /** The document must have a scored term. */
  matches(number: number): boolean {
    if (this.#isAnyTerm) return true;
    const { required, optional, excluded } = this.#patterns;
    const has = (pattern: Pattern): boolean => this.#has(pattern, number);
    return (required.length > 0 ? required.every(has) : optional.some(has)) && !excluded.some(has);
  }

  /** Undefined if the query has no two words that could stand together. */
  nearnessOf(shares: readonly Share[]): Nearness | undefined {
    const pairs: WordPair[] = [];
    const counts = new Map<string, number>();
    for (const { pattern } of shares) counts.set(pattern.key, (counts.get(pattern.key) ?? 0) + 1);
    const wordOf = ({ pattern }: Share): QueryWord | undefined => {
      const cursor = this.#cursors.get(pattern.key);
      const repeats = counts.get(pattern.key) ?? 1;
      return cursor && { cursor, repeats, placesOf: (number) => this.#placesOf(pattern, number) };
    };
    const words = shares.map(wordOf);
    for (let i = 1; i < shares.length; i++) {
      const [left, right] = [words[i - 1], words[i]];
      const gap = (shares[i].position ?? 0) - (shares[i - 1].position ?? 0) - 1;
      if (left && right && left.cursor !== right.cursor) pairs.push({ left, right, gap });
    }
    return pairs.length > 0 ? new Nearness(pairs) : undefined;
  }

  close(): void {
    for (const cursor of this.#cursors.values()) cursor.close();
  }

  #keep(role: PostingsCursor[], { key }: Pattern, cursor: PostingsCursor): void {
    this.#cursors.set(key, cursor);
    role.push(cursor);
  }

  /** Opens what the pattern needs and no score has opened, and gives an equal pattern that the cursors can answer. */
  #prepare(pattern: Pattern, lists: Lists, needsPlaces: boolean): Pattern {
    if (this.#cursors.has(pattern.key)) return pattern;
    if (pattern.kind === 'expansion') {
      // The few words of a small expansion are scored, and so open, one by one.
      const parts = [pattern.exact, ...Array.from(pattern.allWords().keys(), (word) => term(word))];
      if (parts.every(({ key }) => this.#cursors.has(key))) {
        const found = anyOf(parts.filter(({ key }) => this.#cursors.get(key)?.documents !== 0));
        if (found.kind === 'term' || !this.#shouldLead(pattern, parts)) return found;
      }
    } else if (pattern.kind !== 'term') {
      const parts = pattern.parts.map((part) => this.#prepare(part, lists, needsPlaces));
      return pattern.kind === 'scope' ? { ...pattern, parts: [parts[0]] } : { ...pattern, parts };
    } else if (!pattern.isIndexed) {
      return pattern;
    }
    this.#keep(this.others, pattern, lists.open(pattern, UNSCORED, needsPlaces));
    return pattern;
  }

  /** A required expansion that is far rarer than another term is worth a list of its own, which ranking can follow. */
  #shouldLead(expansion: Pattern, parts: readonly Pattern[]): boolean {
    const documents = parts.reduce((sum, { key }) => sum + (this.#cursors.get(key)?.documents ?? 0), 0);
    return (
      this.#patterns.required.includes(expansion) &&
      this.scored.some((cursor) => cursor.documents > LEADING_RARITY * documents)
    );
  }

  #cursorOf(pattern: Pattern): PostingsCursor | undefined {
    return pattern.kind === 'term' && !pattern.isIndexed ? undefined : this.#cursors.get(pattern.key);
  }

  /** The cursors that every document with the pattern is in. */
  #cursorsOfAll(pattern: Pattern): PostingsCursor[] {
    const cursor = this.#cursorOf(pattern);
    if (cursor !== undefined) return [cursor];
    const needsAll = pattern.kind === 'sequence' || pattern.kind === 'scope';
    return needsAll ? pattern.parts.flatMap((part) => this.#cursorsOfAll(part)) : [];
  }

  #has(pattern: Pattern, number: number): boolean {
    const cursor = this.#cursorOf(pattern);
    if (cursor !== undefined) return cursor.find(number) >= 0;
    if (pattern.kind === 'any') return pattern.parts.some((part) => this.#has(part, number));
    return this.#hasTerms(pattern, number) && this.#placesOf(pattern, number).length > 0;
  }

  /** False if the lists rule the pattern out, wherever its terms may stand. */
  #hasTerms(pattern: Pattern, number: number): boolean {
    const cursor = this.#cursorOf(pattern);
    if (cursor !== undefined) return cursor.find(number) >= 0;
    if (pattern.kind === 'term' || pattern.kind === 'expansion') return true;
    const has = (part: Pattern): boolean => this.#hasTerms(part, number);
    return pattern.kind === 'any' ? pattern.parts.some(has) : pattern.parts.every(has);
  }

  #placesOf(pattern: Pattern, number: number): readonly Place[] {
    if (this.#number !== number) this.#inText = undefined;
    this.#number = number;
    if (!this.#readsTexts) return findPlaces(pattern, this.#inIndex);
    this.#isNamed ??= namesOf(this.#conditions.map((condition) => condition.pattern));
    this.#inText ??= lookupIn(placesIn(this.#textsOf(number), this.#analyser, this.#isNamed));
    return findPlaces(pattern, this.#inText);
  }
}

/** Whether a match depends on where its terms stand. */
function isPositional(pattern: Pattern): boolean {
  if (pattern.kind === 'any') return pattern.parts.some(isPositional);
  if (pattern.kind === 'expansion') return isPositional(pattern.exact);
  return pattern.kind !== 'term';
}
