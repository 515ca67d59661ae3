// To a filter, the 0 in `a.0` is both an element and a field of the array's objects. Format 1 indexes only the element.
import { type Steps, fieldOf, isPosition, someAtPath, someMatchAtPath } from '../../value/path.js';
import type { Fields } from '../../value/value.js';

export function hasNumericStep(steps: Steps): boolean {
  return steps.findLastIndex(isPosition) > 0;
}

/** Whether a filter on one of these paths reaches a value in the document that has no entry. */
export function hasUnindexedValues(document: Fields, paths: readonly Steps[]): boolean {
  return paths.some(
    (steps) => countReached(document, steps, someMatchAtPath) > countReached(document, steps, someAtPath),
  );
}

function countReached(document: Fields, steps: Steps, follow: typeof someAtPath): number {
  let count = 0;
  follow(fieldOf(document, steps[0]), steps, 1, () => {
    count++;
    return false;
  });
  return count;
}
