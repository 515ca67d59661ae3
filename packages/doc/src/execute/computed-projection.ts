// The projections of `find` that do more than keep or drop fields.
import { needs } from '../expression/checks.js';
import type { Variables } from '../expression/expression.js';
import { type OwnRule, project } from '../expression/reshape/stages.js';
import { variablesOfCall } from '../expression/variables.js';
import { ignoringCase } from '../filter/ignore-case.js';
import { firstArrayOn, matchedPosition } from '../filter/matched-position.js';
import { parseField } from '../filter/object-parser.js';
import { valuePredicate } from '../filter/predicate.js';
import type { FilterNode } from '../filter/tree.js';
import { deepCopy } from '../value/copy.js';
import { invalidQuery } from '../value/invalid-query.js';
import { type Steps, fieldOf, joinPath, parsePath } from '../value/path.js';
import { type Fields, type Value, isPlainObject } from '../value/value.js';

/** What a projection may refer to. */
export interface ProjectionContext {
  /** The filter that chose the document, for `$`. */
  readonly filter?: () => FilterNode;
  readonly ignoresCase?: boolean;
  readonly variables?: Variables;
}

type Casing = (filter: FilterNode) => FilterNode;
type Slice = (array: Value[]) => Value[];

/** The result may change the document that it is given. */
export function computedProjection(
  written: Record<string, unknown>,
  { filter, ignoresCase, variables = variablesOfCall({}, { ignoresCase }) }: ProjectionContext,
): (document: Fields) => Fields {
  const cased: Casing = (node) => (ignoresCase ? ignoringCase(node) : node);
  const [positional, ...others] = Object.keys(written).filter((path) => path.endsWith('.$'));
  const path = positional?.slice(0, -2);
  if (
    path !== undefined &&
    (others.length > 0 || !isKeeping(written[positional]) || path in written || filter === undefined)
  ) {
    throw invalidQuery(
      `The $ in '${positional}' can stand once in a projection, to keep a field of a document as the filter matched it.`,
    );
  }
  const fields = Object.entries(written).map(([name, rule]) => [name === positional ? path : name, rule]);
  const slices: ((document: Fields) => void)[] = [];
  const { apply } = project('A projection', deepCopy(Object.fromEntries(fields)), variables, (rule, steps) => {
    const [operator, operand] =
      (isPlainObject(rule) && Object.keys(rule).length === 1 && Object.entries(rule)[0]) || [];
    if (operator === '$elemMatch') return firstMatch(rule, steps, cased);
    // With a first operand that is no number, it is the expression of the same name.
    if (operator !== '$slice' || typeof (Array.isArray(operand) ? operand[0] : operand) !== 'number') return undefined;
    const slice = slicing(operand);
    slices.push((document) => sliceAt(document, steps, slice));
    return { rule: { kind: 'keep' }, others: 'kept' };
  });
  const narrow = path === undefined ? undefined : narrowing(parsePath(path), cased(filter!()));
  return (document) => {
    narrow?.(document);
    const result = deepCopy(apply(document));
    for (const slice of slices) slice(result);
    return result;
  };
}

function isKeeping(flag: unknown): boolean {
  return flag === true || (typeof flag === 'number' && flag !== 0);
}

function slicing(operand: unknown): Slice {
  const [position, count] = Array.isArray(operand) ? operand : [operand];
  const isPair = Array.isArray(operand) && operand.length === 2 && Number.isInteger(count) && count > 0;
  if (!Number.isInteger(position) || (Array.isArray(operand) && !isPair)) {
    throw needs('$slice', 'a whole number, or [skip, count] with a count of 1 or more', operand);
  }
  if (isPair) return (array) => array.slice(position).slice(0, count);
  return (array) => (position < 0 ? array.slice(position) : array.slice(0, position));
}

/** The path goes into the objects of an array, but unlike the rest of a projection not into its arrays. */
function sliceAt(object: Value | undefined, [step, ...rest]: Steps, slice: Slice): void {
  const value = fieldOf(object, step);
  if (rest.length > 0) for (const inner of Array.isArray(value) ? value : [value]) sliceAt(inner, rest, slice);
  else if (Array.isArray(value)) (object as Fields)[step] = slice(value);
}

function firstMatch(written: unknown, steps: Steps, cased: Casing): OwnRule {
  const path = joinPath(steps);
  if (steps.length > 1) throw needs('$elemMatch', 'a top-level field in a projection', path);
  const matches = valuePredicate(cased(parseField({ path, steps: [] }, written, 1)));
  const evaluate = (document: Fields): Value[] | undefined => {
    const array = fieldOf(document, steps[0]);
    const found = Array.isArray(array) ? array.find((element) => matches([element])) : undefined;
    return found === undefined ? undefined : [found];
  };
  return { rule: { kind: 'compute', evaluate }, others: 'dropped' };
}

/** Leaves, of the first array on the path, only the element that the filter matched. */
function narrowing(steps: Steps, filter: FilterNode): (document: Fields) => void {
  const positionIn = steps.map((_, depth) => matchedPosition(filter, steps.slice(0, depth + 1)));
  return (document) => {
    const first = firstArrayOn(document, steps);
    if (first === undefined) return;
    const { array } = first;
    const element = array[positionIn[first.steps.length - 1](array, document)];
    if (element === undefined) throw invalidQuery(`The filter matched no element for the $ in '${joinPath(steps)}.$'.`);
    array.splice(0, Infinity, element);
  };
}
