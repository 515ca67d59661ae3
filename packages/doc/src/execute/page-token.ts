// A page's token: a position in a query's order, behind a check of that position and of the query.
import { inspect, types } from 'node:util';
import type { FieldValues } from '../filter/predicate.js';
import type { FilterNode } from '../filter/tree.js';
import type { Order, Position } from '../plan/order.js';
import { invalidQuery } from '../value/invalid-query.js';
import { isFields } from '../value/path.js';
import type { Value } from '../value/value.js';

const CHECK_BYTES = 8;

/** Two hashes of 32 bits. They catch mistakes, and are no secret: a token that passes may still be made up. */
class Check {
  first = 0;
  second = 0;

  add(word: number): void {
    const first = Math.imul(this.first ^ word, 0x9e3779b1);
    const second = Math.imul(this.second + word + 1, 0x85ebca6b);
    this.first = first ^ (first >>> 15);
    this.second = second ^ (second >>> 13);
  }

  addText(text: string): void {
    this.add(text.length);
    for (let i = 0; i < text.length; i++) this.add(text.charCodeAt(i));
  }

  /** Takes any part of a filter's tree. Each kind adds a number of its own first. */
  addPart(part: unknown): void {
    if (typeof part === 'string') return this.addText(part);
    if (typeof part === 'function') return;
    if (typeof part !== 'object' || part === null) return this.#addMarked(-1, String(part));
    if (Array.isArray(part)) {
      this.add(-2);
      for (const element of part) this.addPart(element);
    } else if (types.isDate(part)) this.#addMarked(-3, String(part.getTime()));
    else if (types.isRegExp(part)) this.#addMarked(-4, String(part));
    else if (types.isUint8Array(part)) this.#addMarked(-5, Buffer.from(part).toString('latin1'));
    else {
      this.add(-6);
      for (const name of Object.keys(part)) {
        this.addText(name);
        this.addPart((part as Record<string, unknown>)[name]);
      }
    }
    this.add(-7);
  }

  #addMarked(mark: number, text: string): void {
    this.add(mark);
    this.addText(text);
  }
}

/** Writes and reads the tokens of one query. */
export class PageTokens {
  readonly #ofQuery = new Check();
  readonly #keyCount: number;

  constructor(collectionName: string, filter: FilterNode, { keys, idSign }: Order) {
    const check = this.#ofQuery;
    check.addText(collectionName);
    check.addPart(filter);
    for (const { path, sign, ignoresCase } of keys) {
      check.addText(path);
      check.add(ignoresCase ? 2 * sign : sign);
    }
    check.add(idSign);
    this.#keyCount = keys.length;
  }

  write({ id, values }: Position): string {
    const token = Buffer.from(' '.repeat(CHECK_BYTES) + JSON.stringify([id, ...values.map(tagged)]));
    const { first, second } = this.#checkOf(token);
    token.writeInt32BE(second, token.writeInt32BE(first));
    return token.toString('base64url');
  }

  read(text: unknown): Position {
    if (typeof text !== 'string')
      throw invalidQuery(`after takes the token that a page gave as next, not ${inspect(text)}.`);
    const token = Buffer.from(text, 'base64url');
    const { first, second } = this.#checkOf(token);
    const isWhole = token.length > CHECK_BYTES && token.toString('base64url') === text;
    if (isWhole && token.readInt32BE(0) === first && token.readInt32BE(4) === second) {
      const position = parsePosition(token.toString('utf8', CHECK_BYTES));
      if (position?.values.length === this.#keyCount) return position;
    }
    throw invalidQuery('The token in after is damaged, or is from a query with another collection, filter or sort.');
  }

  #checkOf(token: Buffer): Check {
    const check = new Check();
    check.first = this.#ofQuery.first;
    check.second = this.#ofQuery.second;
    for (let at = CHECK_BYTES; at < token.length; at++) check.add(token[at]);
    return check;
  }
}

function parsePosition(json: string): Position | undefined {
  try {
    const [id, ...rest] = JSON.parse(json);
    const values: FieldValues = rest.map(untagged);
    return typeof id === 'string' ? { id, values } : undefined;
  } catch {
    return undefined;
  }
}

/** As JSON can hold it: a scalar stands for itself, and anything else is a list that starts with its kind. */
function tagged(value: Value | undefined): unknown {
  if (value === undefined) return ['none'];
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return ['array', ...value.map(tagged)];
  if (isFields(value)) return ['object', ...Object.entries(value).map(([name, field]) => [name, tagged(field)])];
  return ArrayBuffer.isView(value) ? ['bytes', Buffer.from(value).toString('base64')] : ['date', value.getTime()];
}

function untagged(json: unknown): Value | undefined {
  return Array.isArray(json) && json[0] === 'none' ? undefined : untaggedValue(json);
}

function untaggedValue(json: unknown): Value {
  if (typeof json !== 'object' || json === null) return json as Value;
  const [kind, ...parts] = json as [string, ...never[]];
  if (kind === 'array') return parts.map(untaggedValue);
  if (kind === 'object')
    return Object.fromEntries(parts.map(([name, field]: unknown[]) => [name, untaggedValue(field)]));
  if (kind === 'bytes') return Buffer.from(parts[0], 'base64');
  if (kind === 'date' && Number.isInteger(parts[0])) return new Date(parts[0]);
  throw new TypeError(`No value is of the kind ${kind}.`);
}
