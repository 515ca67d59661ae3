import type { VarveError } from '#kv';
import { parseIsoDate } from '../expression/time/parse.js';
import type { Value } from '../value/value.js';
import { type Token, syntaxError, tokenizeFilter } from './lexer.js';
import { equality } from './object-parser.js';
import { filterOperand } from './operand.js';
import { escapeField, splitPath } from '../value/path.js';
import {
  type Comparison,
  type Field,
  type FilterNode,
  allOf,
  anyOf,
  checkNesting,
  condition,
  containsAll,
  not,
} from './tree.js';
import { isEnvelopePath, parseQueryPath } from '../value/envelope-paths.js';

const COMPARISONS: [string, Comparison][] = [
  ['>', '$gt'],
  ['>=', '$gte'],
  ['<', '$lt'],
  ['<=', '$lte'],
];
const CONSTANTS: [string, Value][] = [
  ['true', true],
  ['false', false],
  ['null', null],
];
const RESERVED_WORDS = new Set(['and', 'or', 'not', 'true', 'false', 'null']);

/** Reads the text language, by recursive descent. `bound[i]` stands between `parts[i]` and the next part. */
export function parseTextFilter(parts: readonly string[], bound: readonly unknown[]): FilterNode {
  return new TextParser(tokenizeFilter(parts, bound)).filter();
}

class TextParser {
  readonly #tokens: Token[];
  #at = 0;

  constructor(tokens: Token[]) {
    this.#tokens = tokens;
  }

  filter(): FilterNode {
    const node = this.#disjunction(1);
    if (this.#tokens[this.#at].kind !== 'end') throw this.#expected("an operator, 'and', 'or' or the end");
    return node;
  }

  #disjunction(level: number): FilterNode {
    return anyOf(this.#separated('or', () => allOf(this.#separated('and', () => this.#term(level)))));
  }

  #term(level: number): FilterNode {
    checkNesting(level);
    if (this.#take('not')) return not(this.#term(level + 1));
    if (!this.#take('(')) return this.#comparison(this.#field());
    const node = this.#disjunction(level + 1);
    this.#require(')');
    return node;
  }

  #field(): Field {
    const { kind, text, value } = this.#tokens[this.#at];
    const isField = kind === 'name' || (kind === 'word' && !RESERVED_WORDS.has(text.toLowerCase()));
    const path = kind === 'name' ? (value as string) : text;
    if (!isField || splitPath(path) === undefined) throw this.#expected('a field name');
    this.#at++;
    // In backticks, `$version` is a field of the document.
    const written = kind === 'name' && isEnvelopePath(path) ? escapeField(path) : path;
    return { path: written, steps: parseQueryPath(written) };
  }

  #comparison(field: Field): FilterNode {
    if (this.#take('is')) {
      return this.#take('not') ? not(equality(field, this.#literal(1))) : equality(field, this.#literal(1));
    }
    if (this.#take('=') || this.#take('==')) return equality(field, this.#literal(1));
    if (this.#take('!=')) return not(equality(field, this.#literal(1)));
    for (const [symbol, operator] of COMPARISONS) {
      if (this.#take(symbol)) return condition(field, { operator, value: filterOperand(this.#literal(1), field.path) });
    }
    if (this.#take('has_any')) return this.#hasAny(field);
    if (this.#take('has_all')) return containsAll(field, this.#list(field));
    if (this.#take('has')) return this.#containment(field);
    const isNegated = this.#take('not');
    let node: FilterNode;
    if (this.#take('in')) node = condition(field, { operator: '$in', values: this.#list(field) });
    else if (this.#take('exists')) node = condition(field, { operator: '$exists' });
    else if (isNegated) throw this.#expected("'in' or 'exists'");
    else node = equality(field, true);
    return isNegated ? not(node) : node;
  }

  #containment(field: Field): FilterNode {
    if (this.#take('any')) return this.#hasAny(field);
    return containsAll(field, this.#take('all') ? this.#list(field) : [filterOperand(this.#literal(1), field.path)]);
  }

  #hasAny(field: Field): FilterNode {
    const values = this.#list(field);
    return values.length > 1 ? condition(field, { operator: '$in', values }) : containsAll(field, values);
  }

  #list(field: Field): Value[] {
    const { text, value } = this.#tokens[this.#at];
    if (text !== '[' && !Array.isArray(value)) throw this.#expected('a list in brackets');
    return filterOperand(this.#literal(1), field.path) as Value[];
  }

  #literal(level: number): unknown {
    checkNesting(level);
    if (this.#tokens[this.#at].kind === 'value') return this.#tokens[this.#at++].value;
    for (const [word, value] of CONSTANTS) if (this.#take(word)) return value;
    if (this.#take('date')) return this.#date();
    if (this.#take('[')) return this.#enclosed(']', () => this.#literal(level + 1));
    if (this.#take('{')) return Object.fromEntries(this.#enclosed('}', () => this.#property(level + 1)));
    throw this.#expected('a value (strings go in quotes)');
  }

  #date(): Date {
    if (!this.#take('(')) throw this.#expected(`'(' after date (strings go in quotes)`);
    const { kind, value } = this.#tokens[this.#at];
    const timeMs = kind === 'value' && typeof value === 'string' ? parseIsoDate(value) : undefined;
    if (timeMs === undefined) throw this.#expected('a date such as "2024-01-31" or "2024-01-31T12:00:00+01:00"');
    this.#at++;
    this.#require(')');
    return new Date(timeMs);
  }

  #property(level: number): [string, unknown] {
    const { kind, value } = this.#tokens[this.#at];
    if (kind !== 'value' || typeof value !== 'string') throw this.#expected('a name in quotes');
    this.#at++;
    this.#require(':');
    return [value, this.#literal(level)];
  }

  #enclosed<Item>(closer: string, item: () => Item): Item[] {
    if (this.#take(closer)) return [];
    const items = this.#separated(',', item);
    this.#require(closer);
    return items;
  }

  #separated<Item>(separator: string, item: () => Item): Item[] {
    const items = [item()];
    while (this.#take(separator)) items.push(item());
    return items;
  }

  /** Steps over this keyword or symbol if it comes next. */
  #take(wanted: string): boolean {
    const { kind, text } = this.#tokens[this.#at];
    if ((kind !== 'word' && kind !== 'symbol') || text.toLowerCase() !== wanted) return false;
    this.#at++;
    return true;
  }

  #require(symbol: string): void {
    if (!this.#take(symbol)) throw this.#expected(`'${symbol}'`);
  }

  #expected(what: string): VarveError {
    const { kind, text, position } = this.#tokens[this.#at];
    return syntaxError(position, what, kind === 'end' ? 'the end' : JSON.stringify(text.slice(0, 40)));
  }
}
