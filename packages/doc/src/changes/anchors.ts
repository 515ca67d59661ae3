// What a document must have for a filter to match it. This finds the few live queries that a write can concern.
import type { Condition, Field, FilterNode } from '../filter/tree.js';
import { compareValues } from '../value/compare.js';
import type { Value } from '../value/value.js';

/** With `ignoresCase`, it is the field's case folding that is meant. */
export interface AnchorField extends Field {
  readonly ignoresCase: boolean;
  /** The same for fields that mean the same. */
  readonly key: string;
}

/** The field equals a value that is no object. */
export interface Point {
  readonly field: AnchorField;
  readonly value: Value;
}

/** The field lies between two values, or is one of them. Undefined leaves that end open. */
export interface Span {
  readonly field: AnchorField;
  readonly low: Value | undefined;
  readonly high: Value | undefined;
}

export type Anchor = Point | Span;

/** How many queries have this anchor already. */
export type Crowding = (anchor: Anchor) => number;

/** Every match has at least one of these. Undefined if the filter gives no such list. */
export function anchorsOf(node: FilterNode, crowding: Crowding): Anchor[] | undefined {
  if (node.kind === 'condition') return anchorsOfCondition(node);
  if (node.kind === 'or') {
    const branches = node.children.map((child) => anchorsOf(child, crowding));
    return branches.every((anchors) => anchors !== undefined) ? branches.flat() : undefined;
  }
  if (node.kind !== 'and') return undefined;
  const choices = node.children.map((child) => anchorsOf(child, crowding)).filter((anchors) => anchors !== undefined);
  const bounds = node.children.filter((child) => child.kind === 'condition').flatMap((child) => boundOf(child) ?? []);
  for (const { field, low } of bounds) {
    const upper = bounds.find((other) => other.field.key === field.key && other.high !== undefined);
    if (low !== undefined && upper !== undefined) choices.push([{ field, low, high: upper.high }]);
  }
  // Of `{ tenant, room }` this takes the part that tells the queries apart.
  const costs = choices.map((anchors) => anchors.reduce((sum, anchor) => sum + crowding(anchor) + breadth(anchor), 0));
  return choices[costs.indexOf(costs.reduce((least, cost) => Math.min(least, cost), Infinity))];
}

export function isWithin({ low, high }: Span, value: Value): boolean {
  return (
    (low === undefined || compareValues(low, value) <= 0) && (high === undefined || compareValues(value, high) <= 0)
  );
}

/** A guess at how many other queries' writes it would catch. */
function breadth(anchor: Anchor): number {
  if ('value' in anchor) return 1;
  return anchor.low === undefined || anchor.high === undefined ? 8 : 2;
}

function anchorsOfCondition(node: Condition): Anchor[] | undefined {
  const field = fieldOf(node);
  if (node.test.operator === '$in') {
    return node.test.values.map((value) =>
      typeof value === 'object' && value !== null ? { field, low: value, high: value } : { field, value },
    );
  }
  const bound = boundOf(node);
  return bound && [bound];
}

function fieldOf({ path, steps, test }: Condition): AnchorField {
  const ignoresCase = 'ignoresCase' in test;
  return { path, steps, ignoresCase, key: `${ignoresCase} ${path}` };
}

function boundOf(node: Condition): Span | undefined {
  const { test } = node;
  const field = fieldOf(node);
  if (test.operator === '$gt' || test.operator === '$gte') return { field, low: test.value, high: undefined };
  if (test.operator === '$lt' || test.operator === '$lte') return { field, low: undefined, high: test.value };
  return undefined;
}
