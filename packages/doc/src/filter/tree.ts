import { VarveError } from '#kv';
import { MAX_NESTING, type Value } from '../value/value.js';
import type { Steps } from '../value/path.js';

export type Comparison = '$gt' | '$gte' | '$lt' | '$lte';

/** What one value is asked. `$eq` is an `$in` of one, and `$ne` and `$nin` are a `not` around that. */
export type Test =
  | { readonly operator: '$in'; readonly values: readonly Value[] }
  | { readonly operator: Comparison; readonly value: Value }
  | { readonly operator: '$regex'; readonly pattern: RegExp }
  | { readonly operator: '$exists' }
  | { readonly operator: '$size'; readonly size: number }
  /** `ofObjects`: the filter names fields of an element. Otherwise its paths are empty, and mean the element. */
  | { readonly operator: '$elemMatch'; readonly filter: FilterNode; readonly ofObjects: boolean };

export interface Field {
  readonly path: string;
  readonly steps: Steps;
}

export interface Condition extends Field {
  readonly kind: 'condition';
  readonly test: Test;
}

/** The one form of every filter. It shares nothing with the caller's objects. */
export type FilterNode =
  | Condition
  | { readonly kind: 'and' | 'or'; readonly children: readonly FilterNode[] }
  | { readonly kind: 'not'; readonly child: FilterNode };

export const EVERYTHING: FilterNode = { kind: 'and', children: [] };

export function condition({ path, steps }: Field, test: Test): Condition {
  return { kind: 'condition', path, steps, test };
}

export function allOf(nodes: readonly FilterNode[]): FilterNode {
  return join('and', nodes);
}

export function anyOf(nodes: readonly FilterNode[]): FilterNode {
  return join('or', nodes);
}

export function not(child: FilterNode): FilterNode {
  return { kind: 'not', child };
}

/** The parts that must all hold. None for a filter that matches everything. */
export function conjunctsOf(node: FilterNode): readonly FilterNode[] {
  return node.kind === 'and' ? node.children : [node];
}

function join(kind: 'and' | 'or', nodes: readonly FilterNode[]): FilterNode {
  if (nodes.length === 1) return nodes[0];
  const children: FilterNode[] = [];
  for (const node of nodes) {
    if (node.kind === kind) for (const child of node.children) children.push(child);
    else children.push(node);
  }
  return children.length === 1 ? children[0] : { kind, children };
}

export function checkNesting(level: number): void {
  if (level <= MAX_NESTING) return;
  throw new VarveError('LimitExceeded', `A filter is nested deeper than the limit of ${MAX_NESTING} levels.`);
}

export function invalidQuery(message: string): VarveError {
  return new VarveError('InvalidQuery', message);
}
