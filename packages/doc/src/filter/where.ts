import { invalidQuery } from '../value/invalid-query.js';
import { parseTextFilter } from './text-parser.js';
import type { FilterNode } from './tree.js';

/** A text filter with its values bound, as `where` makes it. */
export class BoundFilter {
  readonly #node: FilterNode;

  /** @internal */
  constructor(node: FilterNode) {
    this.#node = node;
  }

  /** @internal */
  get node(): FilterNode {
    return this.#node;
  }
}

/**
 * Makes a text filter in which each `${value}` is a value and nothing else: never syntax, a field or an operator.
 * @example
 * const input = 'Oslo';
 * users.count(where`city is ${input} and age >= ${40}`); // => 1
 */
export function where(parts: TemplateStringsArray, ...values: unknown[]): BoundFilter {
  if (!Array.isArray(parts) || parts.length !== values.length + 1 || parts.some((part) => typeof part !== 'string')) {
    throw invalidQuery(
      'where is a tag for a valid template literal: write where`age > ${limit}`, without parentheses.',
    );
  }
  return new BoundFilter(parseTextFilter(parts, values));
}
