import { compareValues } from '../value/compare.js';
import { foldCase } from '../value/fold-case.js';
import { fieldOf, someMatchAtPath } from '../value/path.js';
import type { Value } from '../value/value.js';
import { type Anchor, type AnchorField, type Span, isWithin } from './anchors.js';

/** A node of a search tree of spans by their low ends. `reach` is the highest end in and under it. */
interface SpanNode<Item> {
  readonly span: Span;
  readonly item: Item;
  readonly lower: SpanNode<Item> | undefined;
  readonly higher: SpanNode<Item> | undefined;
  readonly reach: Value | undefined;
}

/** The items that have anchors on one path, found by a document's value there. */
export class FieldRoutes<Item> {
  readonly #field: AnchorField;
  readonly #points = new Map<Value, Set<Item>>();
  readonly #spans = new Map<Span, Item>();
  /** Built at the first write after the spans have changed. */
  #tree: SpanNode<Item> | undefined;

  constructor(field: AnchorField) {
    this.#field = field;
  }

  get topName(): string {
    return this.#field.steps[0];
  }

  get isEmpty(): boolean {
    return this.#points.size === 0 && this.#spans.size === 0;
  }

  /** How many items have this point, or a span with the ends of this one. */
  crowding(anchor: Anchor): number {
    if ('value' in anchor) return this.#points.get(anchor.value)?.size ?? 0;
    let count = 0;
    for (const { low, high } of this.#spans.keys()) {
      if (compareValues(low, anchor.low) === 0 && compareValues(high, anchor.high) === 0) count++;
    }
    return count;
  }

  add(anchor: Anchor, item: Item): void {
    if ('value' in anchor) {
      this.#points.set(anchor.value, (this.#points.get(anchor.value) ?? new Set<Item>()).add(item));
    } else {
      this.#spans.set(anchor, item);
      this.#tree = undefined;
    }
  }

  remove(anchor: Anchor, item: Item): void {
    if ('value' in anchor) {
      const items = this.#points.get(anchor.value);
      if (items?.delete(item) && items.size === 0) this.#points.delete(anchor.value);
    } else {
      this.#spans.delete(anchor);
      this.#tree = undefined;
    }
  }

  /** Visits at least the items whose anchors hold for a document, given the value of the path's first step. */
  find(stored: Value | undefined, visit: (item: Item) => void): void {
    const { steps, ignoresCase } = this.#field;
    const top = ignoresCase ? foldCase(stored) : stored;
    let value = top;
    for (let depth = 1; depth < steps.length && !Array.isArray(value); depth++) value = fieldOf(value, steps[depth]);
    if (!Array.isArray(value)) {
      this.#points.get(value ?? null)?.forEach(visit);
      if (this.#spans.size > 0) stab((this.#tree ??= treeOf([...this.#spans].sort(byLowEnd))), value ?? null, visit);
      return;
    }
    // One element may meet the low end of a span and another the high end, with neither of them inside.
    this.#spans.forEach(visit);
    someMatchAtPath(top, steps, 1, (found = null) => {
      for (const element of Array.isArray(found) ? found : [found]) this.#points.get(element)?.forEach(visit);
      return false;
    });
  }
}

function stab<Item>(root: SpanNode<Item> | undefined, value: Value, visit: (item: Item) => void): void {
  for (let node = root; node !== undefined; node = node.higher) {
    if (node.reach !== undefined && compareValues(node.reach, value) < 0) return;
    stab(node.lower, value, visit);
    if (node.span.low !== undefined && compareValues(node.span.low, value) > 0) return;
    if (isWithin(node.span, value)) visit(node.item);
  }
}

function treeOf<Item>(sorted: [Span, Item][]): SpanNode<Item> | undefined {
  if (sorted.length === 0) return undefined;
  const middle = sorted.length >> 1;
  const [span, item] = sorted[middle];
  const [lower, higher] = [treeOf(sorted.slice(0, middle)), treeOf(sorted.slice(middle + 1))];
  let reach = span.high;
  for (const child of [lower, higher]) {
    if (child === undefined || reach === undefined) continue;
    if (child.reach === undefined || compareValues(child.reach, reach) > 0) reach = child.reach;
  }
  return { span, item, lower, higher, reach };
}

/** An open end compares as null, which is the lowest of all values. */
function byLowEnd([a]: [Span, unknown], [b]: [Span, unknown]): number {
  return compareValues(a.low, b.low);
}
