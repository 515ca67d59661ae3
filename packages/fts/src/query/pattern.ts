import { NOWHERE, type Place, byPosition, fieldOf } from '../analysis/places.js';

/** What a document may hold, in the terms of one index. Equal patterns have equal keys. */
export type Pattern = Term | Expansion | Group | Scope;

export interface Term {
  readonly kind: 'term';
  /** The key is the term itself. Every other key starts with a byte that no term has. */
  readonly key: string;
  /** False for a word that format 1 leaves out, which only a document's text can show. */
  readonly isIndexed: boolean;
}

/** The many words that a prefix, a suffix, an infix or a misspelt word stands for. */
export interface Expansion {
  readonly kind: 'expansion';
  readonly key: string;
  /** It stands for every word that starts so. There may be thousands, which are best read without being listed. */
  readonly prefix: string | undefined;
  /** Its other words, each with how many edits it is from what was typed. A word that fits a pattern has none. */
  readonly others: ReadonlyMap<string, number>;
  /** Lists both kinds of word, with their edits. */
  allWords(): ReadonlyMap<string, number>;
  /** What was typed, as a whole word. It matches too, and relevance puts it first. */
  readonly exact: Pattern;
  readonly hasTypos: boolean;
}

export interface Group {
  /** A sequence needs each part to start where the one before it ends. */
  readonly kind: 'any' | 'sequence';
  readonly key: string;
  readonly parts: readonly Pattern[];
}

export interface Scope {
  readonly kind: 'scope';
  readonly key: string;
  readonly field: number;
  readonly parts: readonly [Pattern];
}

export function term(text: string, { isIndexed = true } = {}): Term {
  return { kind: 'term', key: text, isIndexed };
}

export function anyOf(parts: readonly Pattern[]): Pattern {
  return groupOf('any', parts);
}

export function sequenceOf(parts: readonly Pattern[]): Pattern {
  return groupOf('sequence', parts);
}

export function inField(pattern: Pattern, field: number | undefined): Pattern {
  return field === undefined ? pattern : { kind: 'scope', key: `\0${field}:${pattern.key}`, field, parts: [pattern] };
}

function groupOf(kind: Group['kind'], parts: readonly Pattern[]): Pattern {
  if (parts.length === 1) return parts[0];
  return { kind, key: `\0${kind}(${parts.map(({ key }) => key).join('\0')}\0)`, parts };
}

/** Makes the test of whether any of the patterns names a term. */
export function namesOf(patterns: readonly Pattern[]): (term: string) => boolean {
  const terms = new Set<string>();
  const expansions: Expansion[] = [];
  const add = (pattern: Pattern): void => {
    if (pattern.kind === 'term') terms.add(pattern.key);
    else if (pattern.kind !== 'expansion') pattern.parts.forEach(add);
    else expansions.push(pattern);
    if (pattern.kind === 'expansion') add(pattern.exact);
  };
  patterns.forEach(add);
  return (text) => terms.has(text) || expansions.some((expansion) => standsFor(expansion, text));
}

function standsFor({ prefix, others }: Expansion, word: string): boolean {
  return others.has(word) || (prefix !== undefined && word.startsWith(prefix));
}

/** Gives the places of a pattern in one document, or undefined to have them worked out from the pattern's parts. */
export type Lookup = (pattern: Pattern) => readonly Place[] | undefined;

/** Where a document has a pattern, by rising position. */
export function findPlaces(pattern: Pattern, lookup: Lookup): readonly Place[] {
  const known = lookup(pattern);
  if (known !== undefined || pattern.kind === 'term' || pattern.kind === 'expansion') return known ?? NOWHERE;
  const { parts } = pattern;
  if (pattern.kind === 'any') return parts.flatMap((part) => findPlaces(part, lookup)).sort(byPosition);
  let places = findPlaces(parts[0], lookup);
  if (pattern.kind === 'scope') return places.filter((place) => fieldOf(place) === pattern.field);
  for (let i = 1; i < parts.length && places.length > 0; i++) places = continued(places, findPlaces(parts[i], lookup));
  return places;
}

/** Looks patterns up in the places of a document's terms. */
export function lookupIn(places: ReadonlyMap<string, readonly Place[]>): Lookup {
  const lookup: Lookup = (pattern) => {
    if (pattern.kind === 'term') return places.get(pattern.key) ?? NOWHERE;
    if (pattern.kind !== 'expansion') return undefined;
    const found = [...places].flatMap(([word, own]) => (standsFor(pattern, word) ? own : NOWHERE));
    return found.concat(findPlaces(pattern.exact, lookup)).sort(byPosition);
  };
  return lookup;
}

/** Each of the places that one of `nexts` follows at once, made longer by that. */
function continued(places: readonly Place[], nexts: readonly Place[]): Place[] {
  const longer: Place[] = [];
  let first = 0;
  for (let at = 0; at < places.length; at++) {
    const { from, to, start } = places[at];
    // A run of symbols has any number of places at one position.
    if (at > 0 && places[at - 1].from === from && places[at - 1].to === to) continue;
    while (first < nexts.length && nexts[first].from < from) first++;
    for (let i = first; i < nexts.length && nexts[i].from <= to; i++) {
      if (nexts[i].from !== to) continue;
      const place = { from, to: nexts[i].to, start, end: nexts[i].end };
      // A word that matches by two spellings would otherwise double the places at every step.
      if (!repeatsLast(longer, place)) longer.push(place);
    }
  }
  return longer;
}

function repeatsLast(places: readonly Place[], { from, to }: Place): boolean {
  for (let i = places.length - 1; i >= 0 && places[i].from === from; i--) if (places[i].to === to) return true;
  return false;
}
