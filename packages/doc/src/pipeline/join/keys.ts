// What a join matches on.
import { needs } from '../../expression/checks.js';
import { comparisonIn, conjunctsIn, mayBeRandom, readsBoundVariable } from '../../expression/comparisons.js';
import { compileExpression } from '../../expression/compile.js';
import type { Variables } from '../../expression/expression.js';
import { RecordingInput } from '../../expression/input.js';
import type { Field } from '../../filter/tree.js';
import { foldCase } from '../../value/fold-case.js';
import { fieldOf, forEachAtPath, parsePath } from '../../value/path.js';
import { type Fields, type Value, isPlainObject } from '../../value/value.js';

/** A field of the other collection, which must hold one of some values, as it must for `$in` in a filter. */
export interface JoinKey extends Field {
  /** The array that an expression's path makes on its way through an array counts too. */
  readonly isOfExpression: boolean;
  /** Its values are case-folded, and the field is to be too. */
  readonly ignoresCase?: true;
  /** For one document, whose variables are bound. Undefined if the key does not narrow its matches. */
  values(document: Fields): readonly Value[] | undefined;
}

/** An array stands for its elements. No value at all counts as null. */
export function fieldKey(localField: unknown, foreignField: unknown): JoinKey & { readonly local: Field } {
  const [local, steps] = [localField, foreignField].map((path) => {
    if (typeof path !== 'string') throw needs('$lookup', 'both a localField and a foreignField', path);
    if (path.startsWith('$')) throw needs('$lookup', 'the name of a field, without $', path);
    return parsePath(path);
  });
  const values = (document: Fields): Value[] => {
    const top = fieldOf(document, local[0]);
    if (local.length === 1 && !Array.isArray(top)) return [top ?? null];
    const found: Value[] = [];
    forEachAtPath(top, local, (value) => void (value !== undefined && found.push(value)));
    return found.length > 0 ? found : [null];
  };
  return {
    path: foreignField as string,
    steps,
    isOfExpression: false,
    values,
    local: { path: localField as string, steps: local },
  };
}

/**
 * The equalities between a field and the variables that the leading `$match` stages of a valid pipeline require. They
 * only choose candidates, which the pipeline still tests.
 */
export function expressionKeys(pipeline: Record<string, unknown>[], variables: Variables): JoinKey[] {
  const firstOther = pipeline.findIndex((stage) => !('$match' in stage) && !('$sort' in stage));
  const filters = pipeline.slice(0, firstOther < 0 ? undefined : firstOther).map((stage) => stage.$match);
  return filters
    .flatMap(expressionsOf)
    .flatMap(conjunctsIn)
    .flatMap((part) => comparisonIn(part) ?? [])
    .flatMap(({ operator, path, steps, other }) => {
      const isEquality = operator === '$eq' || operator === '$in' || (operator === 'holds' && steps.length === 1);
      if (!isEquality || !readsBoundVariable(other, variables) || mayBeRandom(other)) return [];
      const input = new RecordingInput();
      const evaluate = compileExpression(other, input, variables);
      if (input.names?.length !== 0) return [];
      const values = (): Value[] | undefined => {
        try {
          const value = evaluate({}) ?? null;
          if (operator !== '$in') return [value];
          return Array.isArray(value) ? value : undefined;
        } catch {
          // An earlier condition may guard it. If none does, the pipeline throws the same.
          return undefined;
        }
      };
      return [{ path, steps, isOfExpression: true, values }];
    });
}

export function keyIgnoringCase(key: JoinKey): JoinKey {
  return { ...key, ignoresCase: true, values: (document) => key.values(document)?.map(foldCase) };
}

/** Whether its values can be looked up as ids. */
export function isIdKey({ path, ignoresCase }: JoinKey): boolean {
  return path === '_id' && !ignoresCase;
}

function expressionsOf(filter: unknown): unknown[] {
  if (!isPlainObject(filter)) return [];
  return [filter.$expr, ...(Array.isArray(filter.$and) ? filter.$and.flatMap(expressionsOf) : [])];
}
