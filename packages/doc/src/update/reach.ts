import type { Steps } from '../value/path.js';
import { Place } from './place.js';
import type { PositionalTarget } from './target.js';

/** How much of a document an update concerns, so that a write can leave the rest alone. */
export interface Reach {
  /** Nothing changes but what lies at or below these paths, and the objects and arrays on the way to them. */
  readonly changed: readonly Steps[];
  /** Everything that it looks at, the changed paths included. Undefined if that depends on the document. */
  readonly read: readonly Steps[] | undefined;
  /** The paths at which it only adds and removes elements. */
  readonly editedArrays?: readonly Steps[];
}

/** A path of n steps has about n² spellings with dotted names. Past this, reading the whole document is cheaper. */
const MAX_READ_STEPS = 8;

export function reachOf(targets: readonly (Place | PositionalTarget)[], editedArrays?: readonly Steps[]): Reach {
  const changed = targets.map((target) => (target instanceof Place ? target.steps : target.steps.slice(0, 1)));
  const isFixed = targets.every((target) => target instanceof Place && target.steps.length <= MAX_READ_STEPS);
  if (!isFixed) return { changed, read: undefined };
  const read = changed.slice();
  for (const steps of changed) addDottedSpellings(steps, read);
  return { changed, read, editedArrays };
}

/** The fields that `Place.checkDottedNames` looks for. */
function addDottedSpellings(steps: Steps, paths: Steps[]): void {
  for (let start = 0; start < steps.length - 1; start++) {
    for (let end = start + 2; end <= steps.length; end++) {
      paths.push([...steps.slice(0, start), steps.slice(start, end).join('.')]);
    }
  }
}
