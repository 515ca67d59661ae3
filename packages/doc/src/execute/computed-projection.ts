// The projections of `find` that do more than keep or drop fields.
import { needs } from '../expression/checks.js';
import type { Variables } from '../expression/expression.js';
import type { Rule } from '../expression/reshape/shapers.js';
import { project } from '../expression/reshape/stages.js';
import { variablesOfCall } from '../expression/variables.js';
import { ignoringCase } from '../filter/ignore-case.js';
import { matchedPosition } from '../filter/matched-position.js';
import { parseField } from '../filter/object-parser.js';
import { valuePredicate } from '../filter/predicate.js';
import { type FilterNode, invalidQuery } from '../filter/tree.js';
import { deepCopy } from '../value/copy.js';
import { type Steps, fieldOf, joinPath, parsePath } from '../value/path.js';
import { type Fields, type Value, isPlainObject } from '../value/value.js';

/** What a projection may refer to. */
export interface ProjectionContext {
  /** The filter that chose the document, for `$`. */
  readonly filter?: () => FilterNode;
  /** It applies to `$` and `$elemMatch`. */
  readonly ignoresCase?: boolean;
  readonly variables?: Variables;
}

type Casing = (filter: FilterNode) => FilterNode;

/** The result may change the document that it is given. */
export function computedProjection(
  written: Record<string, unknown>,
  { filter, ignoresCase, variables = variablesOfCall() }: ProjectionContext,
): (document: Fields) => Fields {
  const cased: Casing = (node) => (ignoresCase ? ignoringCase(node) : node);
  const [positional, ...others] = Object.keys(written).filter((path) => path.endsWith('.$'));
  const path = positional?.slice(0, -2);
  if (path !== undefined && (others.length > 0 || !written[positional] || path in written || filter === undefined)) {
    throw invalidQuery(
      `The $ in '${positional}' can stand once in a projection, to keep a field of a document as the filter matched it.`,
    );
  }
  const fields = Object.entries(written).map(([name, rule]) => [name === positional ? path : name, rule]);
  const { apply } = project('A projection', deepCopy(Object.fromEntries(fields)), variables, (rule, steps) =>
    ruleOf(rule, steps, cased),
  );
  const narrow = path === undefined ? undefined : narrowing(parsePath(path), cased(filter!()));
  return (document) => {
    narrow?.(document);
    return deepCopy(apply(document));
  };
}

function ruleOf(written: unknown, steps: Steps, cased: Casing): Rule | undefined {
  const [operator, operand] =
    (isPlainObject(written) && Object.keys(written).length === 1 && Object.entries(written)[0]) || [];
  if (operator === '$elemMatch') return firstMatch(written, steps, cased);
  // With a first operand that is no number, it is the expression of the same name.
  const isSlice = operator === '$slice' && typeof (Array.isArray(operand) ? operand[0] : operand) === 'number';
  return isSlice ? slicing(operand) : undefined;
}

function slicing(operand: unknown): Rule {
  const [position, count] = Array.isArray(operand) ? operand : [operand];
  const isPair = Array.isArray(operand) && operand.length === 2 && Number.isInteger(count) && count > 0;
  if (!Number.isInteger(position) || (Array.isArray(operand) && !isPair)) {
    throw needs('$slice', 'a whole number, or [skip, count] with a count of 1 or more', operand);
  }
  const slice = (array: Value[]): Value[] => {
    if (isPair) return array.slice(position).slice(0, count);
    return position < 0 ? array.slice(position) : array.slice(0, position);
  };
  return { kind: 'keep', trim: (value) => (Array.isArray(value) ? slice(value) : value) };
}

function firstMatch(written: unknown, steps: Steps, cased: Casing): Rule {
  const path = joinPath(steps);
  if (steps.length > 1) throw needs('$elemMatch', 'a top-level field in a projection', path);
  const matches = valuePredicate(cased(parseField({ path, steps: [] }, written, 1)));
  const evaluate = (document: Fields): Value[] | undefined => {
    const array = fieldOf(document, steps[0]);
    const found = Array.isArray(array) ? array.find((element) => matches([element])) : undefined;
    return found === undefined ? undefined : [found];
  };
  return { kind: 'compute', evaluate };
}

/** Leaves, of the first array on the path, only the element that the filter matched. */
function narrowing(steps: Steps, filter: FilterNode): (document: Fields) => void {
  const positionIn = steps.map((_, depth) => matchedPosition(filter, steps.slice(0, depth + 1)));
  return (document) => {
    let value: Value | undefined = document;
    for (const [depth, step] of steps.entries()) {
      value = fieldOf(value, step);
      if (!Array.isArray(value)) continue;
      const position = positionIn[depth](value, document);
      if (position < 0) throw invalidQuery(`The filter matched no element for the $ in '${joinPath(steps)}.$'.`);
      value.splice(0, Infinity, value[position]);
      return;
    }
  };
}
