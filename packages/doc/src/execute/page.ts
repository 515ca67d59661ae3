// Paging by position: a token says where in the order the last page ended, so no page reads what came before it.
import { createHash } from 'node:crypto';
import { inspect } from 'node:util';
import type { View } from '../catalog/view.js';
import type { FieldValues } from '../filter/predicate.js';
import { invalidQuery } from '../filter/tree.js';
import { type Order, type Position, orderOf } from '../plan/order.js';
import { isFields } from '../value/path.js';
import { DATE, rankOf } from '../value/tags.js';
import type { Fields, Value } from '../value/value.js';
import { type Clauses, requestOf, shaperOf } from './clauses.js';
import { forEachRow } from './execution.js';
import { SortValues } from './sort-values.js';

export interface PageOptions {
  /** The most documents that the page may have. It may differ from page to page. */
  limit?: number;
  /** The `next` of the page before. Without it, or with null, this is the first page. */
  after?: string | null;
}

export interface Page<Result> {
  documents: Result[];
  /** An opaque, URL-safe token for the following page, or null if there is none. */
  next: string | null;
}

const CHECK_BYTES = 9;

/** The `limit` of the clauses is the size of the page. */
export function pageOf(view: View, name: string, clauses: Clauses, after: unknown): Page<Fields> {
  const order = orderOf(clauses.sortKeys);
  let identity: string | undefined;
  const sign = (payload: Buffer): Buffer => checkOf((identity ??= identityOf(name, clauses, order)), payload);
  const { limit } = clauses;
  const position = after === undefined || after === null ? undefined : readToken(after, order, sign);
  const { ofRow } = shaperOf(clauses);
  const documents: Fields[] = [];
  let last: Position | undefined;
  let next: string | null = null;
  // One row more than the page holds shows whether another page follows.
  forEachRow(view, { ...requestOf(clauses), order, limit: limit + 1, after: position }, (row, execution) => {
    if (last !== undefined) {
      next = writeToken(last, sign);
      return;
    }
    if (documents.push(ofRow(row, execution)) < limit) return;
    last = { id: row.id(), values: new SortValues(execution.collection, order).of(row) };
  });
  return { documents, next };
}

type Sign = (payload: Buffer) => Buffer;

function writeToken({ id, values }: Position, sign: Sign): string {
  const payload = Buffer.from(JSON.stringify([id, ...values.map(tagged)]));
  return Buffer.concat([sign(payload), payload]).toString('base64url');
}

function readToken(token: unknown, { keys }: Order, sign: Sign): Position {
  if (typeof token !== 'string')
    throw invalidQuery(`after takes the token that a page gave as next, not ${inspect(token)}.`);
  const bytes = Buffer.from(token, 'base64url');
  const payload = bytes.subarray(CHECK_BYTES);
  if (bytes.toString('base64url') === token && sign(payload).equals(bytes.subarray(0, CHECK_BYTES))) {
    const position = parsePosition(payload.toString());
    if (position?.values.length === keys.length) return position;
  }
  throw invalidQuery('The token in after is damaged, or is from a query with another collection, filter or sort.');
}

/** The check is no secret, so a token that passes it may still be made up. */
function parsePosition(json: string): Position | undefined {
  try {
    const [id, ...rest] = JSON.parse(json);
    const values: FieldValues = rest.map(untagged);
    return typeof id === 'string' ? { id, values } : undefined;
  } catch {
    return undefined;
  }
}

function checkOf(identity: string, payload: Buffer): Buffer {
  return createHash('sha256').update(identity).update(payload).digest().subarray(0, CHECK_BYTES);
}

/** What decides which documents a query has, and in what order. */
function identityOf(name: string, { filter }: Clauses, { keys, idSign }: Order): string {
  return JSON.stringify(
    [name, keys.map(({ path, sign, ignoresCase }) => [path, sign, ignoresCase]), idSign, filter],
    function (key, value) {
      const original = this[key];
      if (typeof original === 'number') return Number.isFinite(original) ? original : [String(original)];
      if (typeof original !== 'object' || original === null) return value;
      if (rankOf(original) === DATE || ArrayBuffer.isView(original)) return tagged(original as Value);
      return key === 'pattern' && 'exec' in original ? String(original) : value;
    },
  );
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
