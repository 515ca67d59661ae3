import { inspect } from 'node:util';
import type { Variables } from '../expression/expression.js';
import { matchedPosition } from '../filter/matched-position.js';
import { parseFilter } from '../filter/parse.js';
import { documentPredicate } from '../filter/predicate.js';
import { EVERYTHING, type FilterNode, leavesOf } from '../filter/tree.js';
import { invalidQuery } from '../value/invalid-query.js';
import { type Steps, joinPath } from '../value/path.js';
import type { Fields, Value } from '../value/value.js';
import type { Casing } from './casing.js';

/** The positions in an array of a document that a positional operator stands for. */
export type Selector = (array: Value[], document: Fields) => Iterable<number>;

/** What an update's positional operators and variables refer to. */
export interface UpdateContext {
  /** The filter that chose the document, for `$`. */
  readonly filter?: FilterNode;
  /** The caller's option, for `$[name]`. */
  readonly arrayFilters?: unknown;
  /** Only an update that is a pipeline reads them. */
  readonly variables?: Variables;
  /** Whatever compares strings does so by their case foldings. */
  readonly ignoresCase?: boolean;
}

const IDENTIFIER = /^[a-z][a-zA-Z0-9]*$/;

interface ArrayFilter {
  readonly matches: (named: Fields) => boolean;
  isUsed: boolean;
}

/** Gives the positional operators of one update their meaning. */
export class ElementSelectors {
  readonly #filter: FilterNode;
  readonly #arrayFilters: Map<string, ArrayFilter> | undefined;

  constructor({ filter = EVERYTHING, arrayFilters }: UpdateContext, casing: Casing) {
    this.#filter = filter;
    this.#arrayFilters = arrayFilters === undefined ? undefined : readArrayFilters(arrayFilters, casing);
  }

  /** `arraySteps` lead to the array in which `operator` selects. */
  of(operator: string, arraySteps: Steps, path: string): Selector {
    if (operator === '$') return this.#firstMatch(arraySteps, path);
    if (operator === '$[]') return (array) => array.keys();
    const name = operator.endsWith(']') ? operator.slice(2, -1) : '';
    const arrayFilter = this.#arrayFilters?.get(name);
    if (arrayFilter === undefined) {
      throw invalidQuery(`The path '${path}' has ${operator}, and the option arrayFilters has no filter for it.`);
    }
    arrayFilter.isUsed = true;
    return (array) => [...array.keys()].filter((position) => arrayFilter.matches({ [name]: array[position] }));
  }

  checkAllUsed(): void {
    this.#arrayFilters?.forEach(({ isUsed }, name) => {
      if (!isUsed) throw invalidQuery(`arrayFilters has a filter for '${name}', and no path has $[${name}].`);
    });
  }

  #firstMatch(arraySteps: Steps, path: string): Selector {
    const positionIn = matchedPosition(this.#filter, arraySteps);
    return (array, document) => {
      const position = positionIn(array, document);
      if (position >= 0) return [position];
      throw invalidQuery(
        `The $ in '${path}' stands for the element of '${joinPath(arraySteps)}' that the filter matched, and it ` +
          'matched none. Put a condition on that array in the filter, or use $[name] with arrayFilters.',
      );
    };
  }
}

function readArrayFilters(given: unknown, casing: Casing): Map<string, ArrayFilter> {
  if (!Array.isArray(given)) throw invalidQuery(`arrayFilters takes an array of filters, not ${inspect(given)}.`);
  const arrayFilters = new Map<string, ArrayFilter>();
  for (const filter of given) {
    const node = parseFilter(filter);
    const [name, ...others] = new Set(firstSteps(node));
    if (name === undefined || others.length > 0 || !IDENTIFIER.test(name)) {
      throw invalidQuery(
        "The paths of an array filter all start with one name, such as { 'item.qty': 0 } for $[item]: a lower-case " +
          `letter, then letters and digits. This one is ${inspect(filter)}.`,
      );
    }
    if (arrayFilters.has(name)) throw invalidQuery(`arrayFilters has two filters for '${name}'. Join them with $and.`);
    arrayFilters.set(name, { matches: documentPredicate(casing.filter(node)), isUsed: false });
  }
  return arrayFilters;
}

function firstSteps(node: FilterNode): string[] {
  return leavesOf(node).map((leaf) => {
    if (leaf.kind === 'condition') return leaf.steps[0];
    throw invalidQuery('An array filter cannot hold $expr. Use a pipeline as the update, with $map.');
  });
}
