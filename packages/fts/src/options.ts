import { inspect } from 'node:util';
import { VarveError } from '#kv';
import { LANGUAGES, type Language } from './analysis/language.js';
import type { ParseOptions } from './query/parser.js';
import type { Scoring } from './scoring/formulas.js';

const MIN_WEIGHT = 1e-6;
const MAX_WEIGHT = 1e6;

export interface AnalysisOptions {
  /** Adds stemming and stop words. */
  readonly language?: Language;
  /** For each field, what one occurrence counts as. The default is 1. */
  readonly weights?: readonly number[];
}

export interface RankOptions extends ParseOptions {
  /** The default is `'tfidf'`. */
  scoring?: Scoring;
  /** The most hits to give. The default is all. */
  limit?: number;
  /** How many of the best hits to leave out. */
  offset?: number;
  /** Adds a snippet and match offsets for each field that matched. */
  highlight?: boolean;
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
  scoring: oneOf(['tfidf', 'bm25']),
  match: oneOf(['any', 'all']),
  fuzzy: FLAG,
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
  if (typeof query !== 'string') {
    throw new VarveError('InvalidArgument', `The text to search for must be a string, not ${inspect(query)}.`);
  }
  for (const name of RANK_OPTIONS) check(name, options[name], RANK_RULES[name]);
}

function oneOf(choices: readonly string[]): Rule {
  return [`one of ${choices.join(', ')}`, (value) => choices.includes(value as string)];
}

function check(name: string, value: unknown, [expected, holds]: Rule): void {
  if (value === undefined || holds(value)) return;
  throw new VarveError('InvalidArgument', `The option ${name} must be ${expected}, not ${inspect(value)}.`);
}
