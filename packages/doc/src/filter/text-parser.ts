import type { VarveError } from '#kv';
import type { Value } from '../value/value.js';
import { type Token, syntaxError, tokenizeFilter } from './lexer.js';
import { equality } from './object-parser.js';
import { filterOperand } from './operand.js';
import { parsePath } from '../value/path.js';
import { type Comparison, type Field, type FilterNode, allOf, anyOf, checkNesting, condition, not } from './tree.js';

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
  private readonly tokens: Token[];
  private at = 0;

  constructor(tokens: Token[]) {
    this.tokens = tokens;
  }

  filter(): FilterNode {
    const node = this.disjunction(1);
    if (this.tokens[this.at].kind !== 'end') throw this.expected("an operator, 'and', 'or' or the end");
    return node;
  }

  private disjunction(level: number): FilterNode {
    return anyOf(this.separated('or', () => allOf(this.separated('and', () => this.term(level)))));
  }

  private term(level: number): FilterNode {
    checkNesting(level);
    if (this.take('not')) return not(this.term(level + 1));
    if (!this.take('(')) return this.comparison(this.field());
    const node = this.disjunction(level + 1);
    this.require(')');
    return node;
  }

  private field(): Field {
    const { kind, text, value } = this.tokens[this.at];
    const isField = kind === 'name' || (kind === 'word' && !RESERVED_WORDS.has(text.toLowerCase()));
    const path = kind === 'name' ? (value as string) : text;
    if (!isField || path.split('.').includes('')) throw this.expected('a field name');
    this.at++;
    return { path, steps: parsePath(path) };
  }

  private comparison(field: Field): FilterNode {
    if (this.take('is')) {
      return this.take('not') ? not(equality(field, this.literal(1))) : equality(field, this.literal(1));
    }
    if (this.take('=') || this.take('==')) return equality(field, this.literal(1));
    if (this.take('!=')) return not(equality(field, this.literal(1)));
    for (const [symbol, operator] of COMPARISONS) {
      if (this.take(symbol)) return condition(field, { operator, value: filterOperand(this.literal(1), field.path) });
    }
    if (this.take('has')) return this.containment(field);
    const isNegated = this.take('not');
    let node: FilterNode;
    if (this.take('in')) node = condition(field, { operator: '$in', values: this.list(field) });
    else if (this.take('exists')) node = condition(field, { operator: '$exists' });
    else if (isNegated) throw this.expected("'in' or 'exists'");
    else node = equality(field, true);
    return isNegated ? not(node) : node;
  }

  private containment(field: Field): FilterNode {
    if (this.take('any')) return condition(field, { operator: '$in', values: this.list(field) });
    if (!this.take('all')) return equality(field, this.literal(1));
    const values = this.list(field);
    if (values.length === 0) return condition(field, { operator: '$in', values });
    return allOf(values.map((value) => equality(field, value)));
  }

  private list(field: Field): Value[] {
    const { text, value } = this.tokens[this.at];
    if (text !== '[' && !Array.isArray(value)) throw this.expected('a list in brackets');
    return filterOperand(this.literal(1), field.path) as Value[];
  }

  private literal(level: number): unknown {
    checkNesting(level);
    if (this.tokens[this.at].kind === 'value') return this.tokens[this.at++].value;
    for (const [word, value] of CONSTANTS) if (this.take(word)) return value;
    if (this.take('[')) return this.enclosed(']', () => this.literal(level + 1));
    if (this.take('{')) return Object.fromEntries(this.enclosed('}', () => this.property(level + 1)));
    throw this.expected('a value (strings go in quotes)');
  }

  private property(level: number): [string, unknown] {
    const { kind, value } = this.tokens[this.at];
    if (kind !== 'value' || typeof value !== 'string') throw this.expected('a name in quotes');
    this.at++;
    this.require(':');
    return [value, this.literal(level)];
  }

  private enclosed<Item>(closer: string, item: () => Item): Item[] {
    if (this.take(closer)) return [];
    const items = this.separated(',', item);
    this.require(closer);
    return items;
  }

  private separated<Item>(separator: string, item: () => Item): Item[] {
    const items = [item()];
    while (this.take(separator)) items.push(item());
    return items;
  }

  /** Steps over this keyword or symbol if it comes next. */
  private take(wanted: string): boolean {
    const { kind, text } = this.tokens[this.at];
    if ((kind !== 'word' && kind !== 'symbol') || text.toLowerCase() !== wanted) return false;
    this.at++;
    return true;
  }

  private require(symbol: string): void {
    if (!this.take(symbol)) throw this.expected(`'${symbol}'`);
  }

  private expected(what: string): VarveError {
    const { kind, text, position } = this.tokens[this.at];
    return syntaxError(position, what, kind === 'end' ? 'the end' : JSON.stringify(text.slice(0, 40)));
  }
}
