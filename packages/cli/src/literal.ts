import type {
  CallExpression,
  Expression,
  NewExpression,
  Node,
  PrivateIdentifier,
  Property,
  SpreadElement,
} from 'acorn';
import type { Value } from '#doc';
import { VarveError, load, messageOf } from '#kv';
import { type Unwrapping, parseExtendedJson, unwrap } from './extended-json/extended-json.js';
import { checkJsonSize } from './limits.js';

type SimpleCall = CallExpression | NewExpression;

export interface Spelling extends Unwrapping {
  /** The text is data that a shell printed. In what a person types, a word such as `None` is more likely a slip. */
  readonly isPrinted?: boolean;
}

/** MongoDB's shell and Python print these. */
const PRINTED_WORDS = new Map<string, Value>(
  Object.entries({ undefined: null, None: null, True: true, False: false, nan: { $numberDouble: 'NaN' } }),
);
/** Maps the calls that MongoDB's shell prints to the Extended JSON that they stand for. */
const CONSTRUCTORS = new Map([
  ['Date', '$date'],
  ['ISODate', '$date'],
  ['ObjectId', '$oid'],
  ['ObjectID', '$oid'],
  ['UUID', '$uuid'],
  ['NumberInt', '$numberInt'],
  ['Int32', '$numberInt'],
  ['NumberLong', '$numberLong'],
  ['Long', '$numberLong'],
  ['Double', '$numberDouble'],
  ['NumberDecimal', '$numberDecimal'],
  ['Decimal128', '$numberDecimal'],
]);
/** These take more than one argument, or an object. */
const COMPOSITES = new Map<string, (...parts: unknown[]) => unknown>([
  ['BinData', (subType, base64) => ({ $binary: { base64, subType: Number(subType).toString(16) } })],
  [
    'Binary.createFromBase64',
    (base64, subType = 0) => ({ $binary: { base64, subType: Number(subType).toString(16) } }),
  ],
  ['Timestamp', (t, i) => ({ $timestamp: i === undefined ? t : { t, i } })],
  ['DBRef', ($ref, $id, $db) => ({ $ref, $id, ...($db !== undefined && { $db }) })],
]);
const NOT_FINITE = ['NaN', 'Infinity'];
const ONLY_COMMENTS = /^(?:\s|\/\/.*(?:\n|$)|\/\*(?:(?!\*\/)[^])*\*\/)*$/;

/** Reads Extended JSON, or the same written as a JavaScript literal. `subject` starts the error's message. */
export function parseTyped(subject: string, text: string, spelling: Spelling = {}): Value {
  checkJsonSize(text);
  return isJson(text)
    ? parseExtendedJson(text, spelling)
    : unwrap(parseLiteral(subject, text, spelling) as Value, spelling);
}

/** Reads JSON that may have bare keys, single quotes, `/patterns/` and `new Date('…')`. Nothing is evaluated. */
export function parseLiteral(subject: string, text: string, spelling: Spelling = {}): unknown {
  checkJsonSize(text);
  const acorn = load('acorn') as typeof import('acorn');
  try {
    const literal = acorn.parseExpressionAt(text, 0, { ecmaVersion: 'latest', sourceType: 'module' });
    if (!ONLY_COMMENTS.test(text.slice(literal.end))) throw new SyntaxError(`more follows at position ${literal.end}`);
    return valueOf(literal, spelling);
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

function valueOf(node: Expression | SpreadElement, spelling: Spelling): unknown {
  const printed = spelling.isPrinted ? printedValueOf(node) : undefined;
  if (printed !== undefined) return printed;
  switch (node.type) {
    case 'ObjectExpression':
      return Object.fromEntries(node.properties.map((member) => memberOf(member, spelling)));
    case 'ArrayExpression':
      return node.elements.map((element) => (element ? valueOf(element, spelling) : refuse(node)));
    case 'Literal':
      if (node.regex && node.value === null) return refuse(node);
      return typeof node.value === 'number' ? numberOf('', node.raw!, node.value) : node.value;
    case 'UnaryExpression': {
      const { operator, argument } = node;
      if (operator === '-' && argument.type === 'Identifier' && argument.name === 'Infinity')
        return { $numberDouble: '-Infinity' };
      if (operator !== '-' || argument.type !== 'Literal' || typeof argument.value !== 'number') return refuse(node);
      return numberOf('-', argument.raw!, -argument.value);
    }
    case 'CallExpression':
    case 'NewExpression':
      return constructed(node, spelling);
    case 'Identifier':
      if (NOT_FINITE.includes(node.name)) return { $numberDouble: node.name };
      throw new SyntaxError(`${node.name} at position ${node.start} needs quotes`);
    default:
      return refuse(node);
  }
}

/** Gives undefined for what is read alike whether printed or typed. mongosh prints a long string in pieces. */
function printedValueOf(node: Expression | SpreadElement): Value | undefined {
  if (node.type === 'Identifier') return PRINTED_WORDS.get(node.name);
  if (node.type === 'Literal' && node.regex)
    return { $regularExpression: { pattern: node.regex.pattern, options: node.regex.flags } };
  return node.type === 'TemplateLiteral' || node.type === 'BinaryExpression' ? textOf(node) : undefined;
}

function textOf(node: Expression | PrivateIdentifier): string {
  if (node.type === 'Literal' && typeof node.value === 'string') return node.value;
  if (node.type === 'TemplateLiteral' && node.expressions.length === 0) return node.quasis[0].value.cooked ?? '';
  return node.type === 'BinaryExpression' && node.operator === '+'
    ? textOf(node.left) + textOf(node.right)
    : refuse(node);
}

function constructed(node: SimpleCall, spelling: Spelling): unknown {
  const name = nameOf(node.callee);
  const composite = COMPOSITES.get(name);
  if (composite && node.arguments.length > 0)
    return composite(...node.arguments.map((part) => valueOf(part, spelling)));
  const wrapper = CONSTRUCTORS.get(name);
  if (wrapper === '$date' && node.arguments.length === 0) return { $date: new Date().toISOString() };
  if (wrapper === undefined || node.arguments.length !== 1) return refuse(node);
  const [argument] = node.arguments;
  const isDecimal = wrapper === '$numberDouble' || wrapper === '$numberDecimal';
  const operand = valueOf(argument, spelling);
  if (!isDecimal || typeof operand !== 'number') return { [wrapper]: operand };
  return { [wrapper]: argument.type === 'Literal' ? argument.raw : String(operand) };
}

function nameOf(callee: SimpleCall['callee']): string {
  if (callee.type === 'Identifier') return callee.name;
  if (callee.type !== 'MemberExpression' || callee.computed || callee.property.type !== 'Identifier') return '';
  return `${nameOf(callee.object)}.${callee.property.name}`;
}

/** An integer goes the way of JSON's, so that a long one is not rounded. */
function numberOf(sign: string, digits: string, value: number): Value {
  return /^[\d_]+$/.test(digits) ? parseExtendedJson(sign + digits.replaceAll('_', '')) : value;
}

function memberOf(member: Property | SpreadElement, spelling: Spelling): [string, unknown] {
  if (member.type !== 'Property' || member.computed || member.shorthand) return refuse(member);
  const { key, value } = member;
  const name = key.type === 'Literal' ? String(key.value) : key.type === 'Identifier' ? key.name : refuse(key);
  return [name, valueOf(value, spelling)];
}

function refuse({ start }: Node): never {
  throw new SyntaxError(`expected a plain value at position ${start}`);
}
