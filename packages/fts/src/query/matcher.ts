import type { Analyser, Texts } from '../analysis/analyser.js';
import type { PostingsCursor } from '../postings/cursor.js';
import type { Condition } from './conditions.js';
import { findPhrase } from './phrase.js';

/**
 * Makes the test of whether a document with some wanted term meets the query. The cursors must be at its block.
 * Text is read only for a document that has all the terms of a phrase.
 */
export function matcherOf(
  conditions: readonly Condition[],
  cursors: ReadonlyMap<string, PostingsCursor>,
  analyser: Analyser,
  textsOf: (number: number) => Texts,
): (number: number) => boolean {
  if (conditions.every(({ presence, phrase }) => presence === 'optional' && phrase === undefined)) return () => true;
  const tests: Record<Condition['presence'], ((number: number) => boolean)[]> = {
    optional: [],
    required: [],
    excluded: [],
  };
  for (const { presence, terms, phrase } of conditions) {
    const own = [...new Set(Array.from(terms.keys(), (term) => cursors.get(term)!))];
    if (phrase === undefined) {
      tests[presence].unshift((number) => own.some((cursor) => cursor.has(number)));
    } else {
      const isIn = (text: string): boolean => !findPhrase(phrase, text, analyser).next().done;
      tests[presence].push((number) => own.every((cursor) => cursor.has(number)) && textsOf(number).flat().some(isIn));
    }
  }
  const { optional, required, excluded } = tests;
  return (number) =>
    (required.length > 0 ? required.every((test) => test(number)) : optional.some((test) => test(number))) &&
    !excluded.some((test) => test(number));
}
