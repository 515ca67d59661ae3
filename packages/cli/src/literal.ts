import type { Expression, Node, Property, SpreadElement } from 'acorn';
import type { Value } from '#doc';
import { VarveError, load, messageOf } from '#kv';
import { parseExtendedJson, unwrap } from './extended-json/extended-json.js';

/** Maps the calls that MongoDB's shell prints to the Extended JSON that they stand for. */
const CONSTRUCTORS = new Map([
  ['Date', '$date'],
  ['ISODate', '$date'],
  ['ObjectId', '$oid'],
]);

/** Reads Extended JSON, or the same written as a JavaScript literal. `subject` starts the error's message. */
export function parseTyped(subject: string, text: string): Value {
  return isJson(text) ? parseExtendedJson(text) : unwrap(parseLiteral(subject, text) as Value);
}

/** Reads JSON that may have bare keys, single quotes, `/patterns/` and `new Date('…')`. Nothing is evaluated. */
export function parseLiteral(subject: string, text: string): unknown {
  const acorn = load('acorn') as typeof import('acorn');
  try {
    const literal = acorn.parseExpressionAt(text, 0, { ecmaVersion: 'latest', sourceType: 'module' });
    if (text.slice(literal.end).trim() !== '') throw new SyntaxError(`more follows at position ${literal.end}`);
    return valueOf(literal);
  } catch (error) {
    const problem = messageOf(error).replace(/ \(\d+:\d+\)$/, ` at position ${(error as { pos?: number }).pos}`);
    throw new VarveError('InvalidArgument', `${subject} is not valid JSON: ${problem}.`, { cause: error });
  }
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function valueOf(node: Expression | SpreadElement): unknown {
  switch (node.type) {
    case 'ObjectExpression':
      return Object.fromEntries(node.properties.map(memberOf));
    case 'ArrayExpression':
      return node.elements.map((element) => (element ? valueOf(element) : refuse(node)));
    case 'Literal':
      if (node.regex && node.value === null) return refuse(node);
      return typeof node.value === 'number' ? numberOf('', node.raw!, node.value) : node.value;
    case 'UnaryExpression': {
      const { operator, argument } = node;
      if (operator !== '-' || argument.type !== 'Literal' || typeof argument.value !== 'number') return refuse(node);
      return numberOf('-', argument.raw!, -argument.value);
    }
    case 'CallExpression':
    case 'NewExpression': {
      const wrapper = node.callee.type === 'Identifier' && CONSTRUCTORS.get(node.callee.name);
      if (wrapper === '$date' && node.arguments.length === 0) return { $date: new Date().toISOString() };
      return wrapper && node.arguments.length === 1 ? { [wrapper]: valueOf(node.arguments[0]) } : refuse(node);
    }
    case 'Identifier':
      throw new SyntaxError(`${node.name} at position ${node.start} needs quotes`);
    default:
      return refuse(node);
  }
}

/** An integer goes the way of JSON's, so that a long one is not rounded. */
function numberOf(sign: string, digits: string, value: number): Value {
  return /^[\d_]+$/.test(digits) ? parseExtendedJson(sign + digits.replaceAll('_', '')) : value;
}

function memberOf(member: Property | SpreadElement): [string, unknown] {
  if (member.type !== 'Property' || member.computed || member.shorthand) return refuse(member);
  const { key, value } = member;
  const name = key.type === 'Literal' ? String(key.value) : key.type === 'Identifier' ? key.name : refuse(key);
  return [name, valueOf(value)];
}

function refuse({ start }: Node): never {
  throw new SyntaxError(`expected a plain value at position ${start}`);
}
