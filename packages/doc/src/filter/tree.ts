import { VarveError } from '#kv';
import { type Fields, MAX_NESTING, type Value } from '../value/value.js';
import type { TypeName } from '../value/type-names.js';
import type { Steps } from '../value/path.js';

export type Comparison = '$gt' | '$gte' | '$lt' | '$lte';

export type BitTest = '$bitsAllSet' | '$bitsAnySet' | '$bitsAllClear' | '$bitsAnyClear';

/**
 * What one value is asked. `$eq` is an `$in` of one, and `$ne` and `$nin` are a `not` around that.
 * `ignoresCase`: its operands are case-folded, and the value is to be too.
 */
export type Test =
  /** `isContainment`: it was written with `has`, so an upsert makes the field an array. */
  | {
      readonly operator: '$in';
      readonly values: readonly Value[];
      readonly isContainment?: true;
      readonly ignoresCase?: true;
    }
  | { readonly operator: Comparison; readonly value: Value; readonly ignoresCase?: true }
  | { readonly operator: '$regex'; readonly pattern: RegExp }
  | { readonly operator: '$exists' }
  | { readonly operator: '$size'; readonly size: number }
  | { readonly operator: '$type'; readonly types: readonly TypeName[] }
  | { readonly operator: '$mod'; readonly divisor: number; readonly remainder: number }
  | { readonly operator: BitTest; readonly positions: readonly number[] }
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

/** What `$expr` asks of a whole value. It compares across types, and a missing field is below null. */
export type WholeTest = Extract<Test, { operator: '$in' | Comparison }>;

/** `$expr`, or a part of one. */
export interface ExpressionTest {
  readonly kind: 'expression';
  /** The expression with the values of its variables, by which two filters can be told apart. */
  readonly written: unknown;
  /** Set if it only compares a field with constants, and so cannot throw. */
  readonly comparison?: Field & { readonly test: WholeTest };
  /** Set if it reads variables that differ from run to run. It gives the filter for the values that they have now. */
  resolved?(): FilterNode;
  /** The top-level fields that it reads. Undefined if it can read any. */
  readonly names: readonly string[] | undefined;
  /** Makes the test for one run, which needs no other fields than `names`. */
  predicate(): (document: Fields) => boolean;
  /** The same expression, in which strings compare by their case foldings. */
  ignoringCase(): ExpressionTest;
}

/** The one form of every filter. It shares nothing with the caller's objects. */
export type FilterNode =
  | Condition
  | ExpressionTest
  | { readonly kind: 'and' | 'or'; readonly children: readonly FilterNode[] }
  | { readonly kind: 'not'; readonly child: FilterNode };

/** Up to this many branches, an `$or` is left as it was written. */
const MAX_PLAIN_BRANCHES = 8;

export const EVERYTHING: FilterNode = { kind: 'and', children: [] };

export function condition({ path, steps }: Field, test: Test): Condition {
  return { kind: 'condition', path, steps, test };
}

/** The field is an array with all of these values. None at all matches nothing, as in MongoDB. */
export function containsAll(field: Field, values: readonly Value[]): FilterNode {
  if (values.length === 0) return condition(field, { operator: '$in', values });
  return allOf(values.map((value) => condition(field, { operator: '$in', values: [value], isContainment: true })));
}

/** The field is an array that has an array among its elements. */
export function holdsInnerArray({ path, steps }: Field): Condition {
  const filter = condition({ path, steps: [] }, { operator: '$type', types: ['array'] });
  return condition({ path, steps }, { operator: '$elemMatch', filter, ofObjects: false });
}

/** Whether it is the test of `holdsInnerArray`. */
export function asksForInnerArray(test: Test): boolean {
  if (test.operator !== '$elemMatch' || test.ofObjects || test.filter.kind !== 'condition') return false;
  const inner = test.filter.test;
  return inner.operator === '$type' && inner.types.every((type) => type === 'array');
}

export function allOf(nodes: readonly FilterNode[]): FilterNode {
  return join('and', nodes);
}

export function anyOf(nodes: readonly FilterNode[]): FilterNode {
  const node = join('or', nodes);
  return node.kind === 'or' && node.children.length > MAX_PLAIN_BRANCHES
    ? join('or', gatherMembers(node.children))
    : node;
}

/** Makes one `$in` of the equalities on each field, which a document then meets in one look-up. */
function gatherMembers(branches: readonly FilterNode[]): FilterNode[] {
  const membersByPath = new Map<string, Value[]>();
  const gathered: FilterNode[] = [];
  for (const branch of branches) {
    if (branch.kind !== 'condition' || branch.test.operator !== '$in' || branch.test.ignoresCase) {
      gathered.push(branch);
      continue;
    }
    let values = membersByPath.get(branch.path);
    if (values === undefined) {
      membersByPath.set(branch.path, (values = []));
      gathered.push(condition(branch, { operator: '$in', values }));
    }
    for (const value of branch.test.values) values.push(value);
  }
  return gathered;
}

export function not(child: FilterNode): FilterNode {
  return { kind: 'not', child };
}

/** The parts that must all hold. None for a filter that matches everything. */
export function conjunctsOf(node: FilterNode): readonly FilterNode[] {
  return node.kind === 'and' ? node.children : [node];
}

/** The conditions and expressions of a filter, other than those within an `$elemMatch`. */
export function leavesOf(node: FilterNode): (Condition | ExpressionTest)[] {
  const leaves: (Condition | ExpressionTest)[] = [];
  const visit = (each: FilterNode): void => {
    if (each.kind === 'condition' || each.kind === 'expression') leaves.push(each);
    else if (each.kind === 'not') visit(each.child);
    else each.children.forEach(visit);
  };
  visit(node);
  return leaves;
}

/** The one field that a leaf tests against constants. Undefined for any other expression. */
export function testedField(leaf: Condition | ExpressionTest): Field | undefined {
  return leaf.kind === 'condition' ? leaf : leaf.comparison;
}

/** Whether an `$expr` in it reads `$$ROOT`, so that no list of fields will do to test it. */
export function readsWholeDocument(node: FilterNode): boolean {
  if (node.kind === 'condition') return false;
  if (node.kind === 'expression') return node.names === undefined;
  return node.kind === 'not' ? readsWholeDocument(node.child) : node.children.some(readsWholeDocument);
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
