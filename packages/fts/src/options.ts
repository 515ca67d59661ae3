import { inspect } from 'node:util';
import { VarveError } from '#kv';
import { LANGUAGES, type Language } from './analysis/language.js';
import type { ParseOptions } from './query/plan.js';
import { SCORINGS, type Scoring } from './scoring/formulas.js';

const MIN_WEIGHT = 1e-6;
const MAX_WEIGHT = 1e6;

export interface AnalysisOptions {
  /** Adds stemming and stop words. */
  readonly language?: Language;
  /** For each field, what one occurrence counts as. The default is 1. */
  readonly weights?: readonly number[];
}

export interface RankOptions extends ParseOptions {
  /** `'relevance'` ranks best, and may improve from release to release. The default is `'tfidf'`. */
  scoring?: Scoring;
  /** The most hits to give. The default is all. */
  limit?: number;
  /** How many of the best hits to leave out. */
  offset?: number;
  /** Adds a snippet and match offsets for each field that matched. */
  highlight?: boolean;
}

export interface SuggestOptions {
  /** The most words to give. The default is 10. */
  limit?: number;
}

type Rule = readonly [expected: string, holds: (value: unknown) => boolean];

const FLAG: Rule = ['true or false', (value) => typeof value === 'boolean'];
const COUNT: Rule = ['a whole number, 0 or more', (value) => Number.isSafeInteger(value) && (value as number) >= 0];
const WEIGHT: Rule = [
  `a number from ${MIN_WEIGHT} to ${MAX_WEIGHT}`,
  (value) => typeof value === 'number' && value >= MIN_WEIGHT && value <= MAX_WEIGHT,
];

const RANK_RULES: Record<keyof RankOptions, Rule> = {
  limit: [COUNT[0], (value) => value === Infinity || COUNT[1](value)],
  offset: COUNT,
  scoring: oneOf(SCORINGS),
  match: oneOf(['any', 'all']),
  fuzzy: FLAG,
  asYouType: FLAG,
  highlight: FLAG,
  syntax: FLAG,
};

export const RANK_OPTIONS = Object.keys(RANK_RULES) as readonly (keyof RankOptions)[];

export function checkAnalysis({ language, weights = [] }: AnalysisOptions): void {
  check('language', language, oneOf(LANGUAGES));
  check('weights', weights, ['a list with a number for each field', Array.isArray]);
  for (const weight of weights) check('weight', weight, WEIGHT);
}

export function checkSearch(query: unknown, options: RankOptions): void {
  checkText('The text to search for', query);
  for (const name of RANK_OPTIONS) check(name, options[name], RANK_RULES[name]);
}

export function checkSuggest(prefix: unknown, { limit }: SuggestOptions): void {
  checkText('The prefix to complete', prefix);
  check('limit', limit, RANK_RULES.limit);
}

function checkText(subject: string, text: unknown): void {
  if (typeof text !== 'string')
    throw new VarveError('InvalidArgument', `${subject} must be a string, not ${inspect(text)}.`);
}

function oneOf(choices: readonly string[]): Rule {
  return [`one of ${choices.join(', ')}`, (value) => choices.includes(value as string)];
}

function check(name: string, value: unknown, [expected, holds]: Rule): void {
  if (value === undefined || holds(value)) return;
  throw new VarveError('InvalidArgument', `The option ${name} must be ${expected}, not ${inspect(value)}.`);
}
