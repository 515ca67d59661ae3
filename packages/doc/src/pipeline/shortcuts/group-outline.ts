// Recognises the groups whose fields each depend on a few of their documents, or on only their number.
import { collationOf } from '../../expression/collation.js';
import { pathIn } from '../../expression/comparisons.js';
import type { Variables } from '../../expression/expression.js';
import type { Field } from '../../filter/tree.js';
import { BY_ID, type Order, type Sign, type SortKey, orderKeepingTies } from '../../plan/order.js';
import type { Lead } from '../../plan/request.js';
import { type Steps, joinPath } from '../../value/path.js';
import { isPlainObject } from '../../value/value.js';
import { sortKeysOf } from '../stages/sort.js';

/** What one field of a group depends on. */
export type Need =
  | { readonly kind: 'count'; readonly name: string }
  | { readonly kind: 'first' | 'last'; readonly limit: number }
  | { readonly kind: 'top'; readonly keys: readonly SortKey[]; readonly limit: number }
  | { readonly kind: 'extreme'; readonly key: SortKey };

export interface GroupOutline {
  /** Undefined if all documents form one group. */
  readonly key: Field | undefined;
  readonly needs: readonly Need[];
}

/** A longer list is left to the accumulators, which count what they hold. */
const MAX_WITNESSES = 256;
/** The order in which accumulators must meet the documents of several leads. */
const PLACES = { first: 0, top: 1, extreme: 2, last: 3, count: 4 };

/** For the operand of a valid `$group`. */
export function outlineOfGroup(
  { _id, ...fields }: Record<string, unknown>,
  variables: Variables,
): GroupOutline | undefined {
  const isConstant = typeof _id === 'string' ? !_id.startsWith('$') : _id === null || typeof _id !== 'object';
  const key = isConstant ? [] : pathIn(_id);
  if (key === undefined || collationOf(variables).ignoresCase) return undefined;
  const needs = Object.entries(fields).map(([name, written]) => {
    const [[operator, operand]] = Object.entries(written as object);
    return needOf(name, operator, operand, variables);
  });
  return groupOutline(key, needs);
}

/** With no `keySteps`, all documents form one group. */
export function groupOutline(keySteps: Steps, needs: readonly (Need | undefined)[]): GroupOutline | undefined {
  if (!needs.every((need) => need !== undefined) || keySteps[0]?.startsWith('$')) return undefined;
  return { key: keySteps.length === 0 ? undefined : { path: joinPath(keySteps), steps: keySteps }, needs };
}

export function extremeNeed(which: 'min' | 'max', steps: Steps | undefined): Need | undefined {
  if (steps === undefined || steps[0].startsWith('$')) return undefined;
  return { kind: 'extreme', key: { path: joinPath(steps), steps, sign: which === 'min' ? 1 : -1 } };
}

/** The documents of each group that decide these fields, if they come in `order`. Undefined if any might. */
export function leadsOf(needs: readonly Need[], order: Order | undefined): Lead[] | undefined {
  const leads: Lead[] = [];
  let previous: Need['kind'] | undefined;
  let startOfKind = 0;
  for (const need of needs.length > 1 ? needs.toSorted((a, b) => PLACES[a.kind] - PLACES[b.kind]) : needs) {
    if (need.kind === 'count') continue;
    if (need.kind === 'top' && order !== BY_ID) return undefined;
    const lead = leadOf(need, order);
    if (lead.limit > MAX_WITNESSES) return undefined;
    if (need.kind !== previous) [previous, startOfKind] = [need.kind, leads.length];
    const twin = leads.findIndex((other, at) => at >= startOfKind && isSameOrder(other.order!, lead.order!));
    if (twin < 0) leads.push(lead);
    else if (lead.limit > leads[twin].limit) leads[twin] = lead;
  }
  return leads;
}

function leadOf(need: Exclude<Need, { kind: 'count' }>, order: Order | undefined): Lead {
  if (need.kind === 'top') return { order: orderKeepingTies(need.keys), limit: need.limit };
  if (need.kind !== 'extreme') return { order: need.kind === 'first' ? order : reversed(order!), limit: need.limit };
  const { key } = need;
  if (key.path === '_id') return { order: { keys: [], idSign: key.sign }, limit: 1 };
  // Null comes first going up, and is no minimum.
  return { order: { keys: [key], idSign: 0 }, limit: 1, passesNulls: key.sign > 0 };
}

function reversed({ keys, idSign }: Order): Order {
  return { keys: keys.map((key) => ({ ...key, sign: -key.sign as Sign })), idSign: -idSign as Sign };
}

function isSameOrder(a: Order, b: Order): boolean {
  const isSameKey = ({ path, sign }: SortKey, i: number): boolean => path === b.keys[i].path && sign === b.keys[i].sign;
  return a.idSign === b.idSign && a.keys.length === b.keys.length && a.keys.every(isSameKey);
}

function needOf(name: string, operator: string, operand: unknown, variables: Variables): Need | undefined {
  if (operator === '$count' || (operator === '$sum' && operand === 1)) return { kind: 'count', name };
  if (operator === '$min' || operator === '$max')
    return extremeNeed(operator === '$min' ? 'min' : 'max', pathIn(operand));
  if (!isFreeOfOperators(operand)) return undefined;
  if (operator === '$first' || operator === '$last')
    return { kind: operator === '$first' ? 'first' : 'last', limit: 1 };
  const { n: limit = 1, sortBy } = isPlainObject(operand) ? operand : {};
  if (typeof limit !== 'number') return undefined;
  if (operator === '$firstN') return { kind: 'first', limit };
  if (operator !== '$top' && operator !== '$topN') return undefined;
  return { kind: 'top', keys: sortKeysOf(operator, sortBy, variables), limit };
}

/** An operator might throw on a document that is passed over, and then an index would change the outcome. */
function isFreeOfOperators(expression: unknown): boolean {
  if (Array.isArray(expression)) return expression.every(isFreeOfOperators);
  if (!isPlainObject(expression)) return true;
  return Object.entries(expression).every(([name, part]) => !name.startsWith('$') && isFreeOfOperators(part));
}
