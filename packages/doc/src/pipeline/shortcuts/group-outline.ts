// Recognises the groups whose fields each depend on a few of their documents, or on only their number.
import { collationOf } from '../../expression/collation.js';
import type { Variables } from '../../expression/expression.js';
import type { Field } from '../../filter/tree.js';
import type { SortKey } from '../../plan/order.js';
import { type Steps, joinPath, parsePath } from '../../value/path.js';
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

/** For the operand of a valid `$group`. */
export function outlineOfGroup(
  { _id, ...fields }: Record<string, unknown>,
  variables: Variables,
): GroupOutline | undefined {
  const isConstant = typeof _id === 'string' ? !_id.startsWith('$') : _id === null || typeof _id !== 'object';
  const key = isConstant ? [] : stepsOf(_id);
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

function needOf(name: string, operator: string, operand: unknown, variables: Variables): Need | undefined {
  if (operator === '$count' || (operator === '$sum' && operand === 1)) return { kind: 'count', name };
  if (operator === '$min' || operator === '$max')
    return extremeNeed(operator === '$min' ? 'min' : 'max', stepsOf(operand));
  if (!isFreeOfOperators(operand)) return undefined;
  if (operator === '$first' || operator === '$last')
    return { kind: operator === '$first' ? 'first' : 'last', limit: 1 };
  const { n: limit = 1, sortBy } = isPlainObject(operand) ? operand : {};
  if (typeof limit !== 'number') return undefined;
  if (operator === '$firstN') return { kind: 'first', limit };
  if (operator !== '$top' && operator !== '$topN') return undefined;
  return { kind: 'top', keys: sortKeysOf(operator, sortBy, variables), limit };
}

function stepsOf(expression: unknown): Steps | undefined {
  const isPath = typeof expression === 'string' && expression.startsWith('$') && !expression.startsWith('$$');
  return isPath ? parsePath(expression.slice(1)) : undefined;
}

/** An operator might throw on a document that is passed over, and then an index would change the outcome. */
function isFreeOfOperators(expression: unknown): boolean {
  if (Array.isArray(expression)) return expression.every(isFreeOfOperators);
  if (!isPlainObject(expression)) return true;
  return Object.entries(expression).every(([name, part]) => !name.startsWith('$') && isFreeOfOperators(part));
}
