import { needs } from '../../expression/checks.js';
import { namedOperands } from '../../expression/forms.js';
import { targetSteps } from '../../expression/reshape/outline.js';
import { shallowCopy } from '../../value/copy.js';
import type { Fields } from '../../value/value.js';
import { throughUnwinding } from '../narrowing.js';
import { nestedField, setNestedField } from '../nested-field.js';
import { type Flow, type Run, type Stage, type Unwinding, isDue, union } from '../stage.js';

type Numbering = (document: Fields, position: number | null) => Fields;

/** A value that is no array counts as an array of itself, but has no position. */
export function unwind(operand: unknown): Stage {
  const {
    path,
    includeArrayIndex,
    preserveNullAndEmptyArrays: preserves = false,
  } = namedOperands(typeof operand === 'string' ? { path: operand } : operand, '$unwind', {
    required: ['path'],
    optional: ['includeArrayIndex', 'preserveNullAndEmptyArrays'],
  });
  if (typeof path !== 'string' || !path.startsWith('$')) throw needs('$unwind', "a path such as '$items'", path);
  if (typeof preserves !== 'boolean') throw needs('$unwind', 'true or false for preserveNullAndEmptyArrays', preserves);
  const steps = targetSteps('$unwind', path.slice(1));
  const positionSteps = includeArrayIndex === undefined ? undefined : targetSteps('$unwind', includeArrayIndex);
  const numbered: Numbering = (document, position) =>
    positionSteps ? setNestedField(document, positionSteps, position) : document;
  return {
    name: '$unwind',
    changes: positionSteps ? [steps[0], positionSteps[0]] : [steps[0]],
    unwinding: positionSteps ? undefined : { steps, preserves },
    narrow: throughUnwinding(steps, positionSteps?.[0]),
    needs: (later) => union(later, [steps[0]]),
    open: (input, run) => unwound({ steps, preserves }, numbered, input, run),
  };
}

function* unwound({ steps, preserves }: Unwinding, numbered: Numbering, input: Flow, { meter }: Run): Flow {
  for (const document of input) {
    if (document === undefined) {
      yield;
      continue;
    }
    const value = nestedField(document, steps);
    if (!Array.isArray(value)) {
      if (preserves || (value !== undefined && value !== null)) yield numbered(document, null);
      continue;
    }
    if (value.length === 0 && preserves) yield numbered(setNestedField(document, steps, undefined), null);
    for (let position = 0; position < value.length; position++) {
      const own = position === value.length - 1 ? document : shallowCopy(document);
      yield numbered(setNestedField(own, steps, value[position]), position);
      if (isDue(meter)) yield;
    }
  }
}
