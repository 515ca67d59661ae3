import type { Analyser } from '../analysis/analyser.js';
import { placesIn } from '../analysis/places.js';
import { findPlaces, lookupIn, namesOf } from './pattern.js';
import type { Condition } from './plan.js';

/** Where something is in a text, in UTF-16 code units, as `slice` takes them. */
export interface Span {
  start: number;
  end: number;
}

/** Where one field matched. */
export interface Highlight {
  /** A stretch of the field's own text around its densest matches. Nothing is added or escaped. */
  snippet: string;
  /** Where the snippet starts in the text. */
  snippetStart: number;
  /** Every match, in order, as offsets into the whole text. */
  matches: Span[];
  /** Which of the field's strings this is about: the one with the most matches. 0 for a field that is one string. */
  element: number;
}

const SNIPPET_LENGTH = 160;
const LEAD_LENGTH = 40;

/** Makes the function that highlights the strings of one field. It gives undefined if none of them matches. */
export function highlighterOf(
  conditions: readonly Condition[],
  analyser: Analyser,
): (strings: readonly string[], field: number) => Highlight | undefined {
  const patterns = conditions.flatMap(({ presence, pattern }) => (presence === 'excluded' ? [] : [pattern]));
  const isNamed = namesOf(patterns);

  function matchesIn(text: string, field: number): Span[] {
    const texts = Array.from({ length: field + 1 }, (_, i) => (i === field ? [text] : []));
    const lookup = lookupIn(placesIn(texts, analyser, isNamed));
    const places = patterns.flatMap((pattern) => findPlaces(pattern, lookup));
    return joinOverlaps(places.map(({ start, end }) => ({ start, end })));
  }

  return (strings, field) => {
    let best: Highlight | undefined;
    strings.forEach((text, element) => {
      const matches = matchesIn(text, field);
      if (matches.length <= (best?.matches.length ?? 0)) return;
      const { start, end } = snippetAround(matches, text);
      best = { snippet: text.slice(start, end), snippetStart: start, matches, element };
    });
    return best;
  };
}

function joinOverlaps(spans: Span[]): Span[] {
  const joined: Span[] = [];
  for (const span of spans.sort((a, b) => a.start - b.start)) {
    const previous = joined.at(-1);
    if (previous !== undefined && span.start <= previous.end) previous.end = Math.max(previous.end, span.end);
    else joined.push(span);
  }
  return joined;
}

function snippetAround(matches: readonly Span[], text: string): Span {
  let anchor = matches[0];
  for (let first = 0, past = 0, most = 0; first < matches.length; first++) {
    while (past < matches.length && matches[past].end <= matches[first].start + SNIPPET_LENGTH - LEAD_LENGTH) past++;
    if (past - first > most) [most, anchor] = [past - first, matches[first]];
  }
  let start = Math.max(0, Math.min(anchor.start - LEAD_LENGTH, text.length - SNIPPET_LENGTH));
  let end = Math.min(text.length, start + SNIPPET_LENGTH);
  // Cut at spaces where there are any, and never through a surrogate pair.
  if (start > 0) start += text.slice(start - 1, anchor.start).search(/\s|^(?=\S*$)/);
  if (end < text.length && end > anchor.end)
    end -= /\s\S*$/.exec(text.slice(anchor.end, end + 1))?.[0].slice(1).length ?? 0;
  if (splitsPair(text, start)) start++;
  if (splitsPair(text, end)) end--;
  return { start, end };
}

function splitsPair(text: string, at: number): boolean {
  return (text.codePointAt(at - 1) ?? 0) > 0xffff;
}
