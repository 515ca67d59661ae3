// A key does not tell null from a missing field, nor how often an array has a value. Where no document has such an
// oddity, it need not.
import { type Steps, fieldOf, isFields } from '../../value/path.js';
import type { Fields, Value } from '../../value/value.js';

/**
 * What a field's entries do not show. `'nested'`: an array within an array. `'uneven'`: an array whose elements and
 * entries may not go one to one, or one that lies before the path's end.
 */
export type Oddity = 'null' | 'nested' | 'uneven';

/** A longer array is taken to be uneven, so that no write pays much to find out. */
const MAX_COMPARED_ELEMENTS = 64;

/**
 * What a handle has learned of the oddities in one index's fields. It is not stored, and so holds only for a handle
 * that sees every write.
 */
export class NullSurvey {
  /** Bit i is set once a document has been met with the oddity in field i. None is ever cleared. */
  readonly fieldsWith: Record<Oddity, number> = { null: 0, nested: 0, uneven: 0 };
  /** Every stored document has been met. */
  isComplete = false;
  /** Until then, those below this key have. */
  resumeKey: Buffer | undefined;
  /** The counts of the last query that had to do without it. They tell how far it is worth taking. */
  lastMissed: { readonly documentsRead: number; readonly entriesRead: number } | undefined;
  readonly #paths: readonly Steps[];

  constructor(paths: readonly Steps[]) {
    this.#paths = paths;
  }

  /** Writers call it for a document that leaves too, since an older snapshot may still see that. */
  meet(document: Fields | undefined): void {
    if (document === undefined) return;
    const { fieldsWith } = this;
    for (let i = 0; i < this.#paths.length; i++) {
      const steps = this.#paths[i];
      const bit = 1 << i;
      let value: Value | undefined = document;
      let depth = 0;
      while (depth < steps.length && !Array.isArray(value)) value = fieldOf(value, steps[depth++]);
      if (value === null) fieldsWith.null |= bit;
      if (!Array.isArray(value)) continue;
      if ((fieldsWith.uneven & bit) === 0 && (depth < steps.length || isUneven(value))) fieldsWith.uneven |= bit;
      if ((fieldsWith.nested & bit) === 0 && isNested(value, steps, depth)) fieldsWith.nested |= bit;
    }
  }

  hasMet(oddity: Oddity, fieldNumber: number): boolean {
    return (this.fieldsWith[oddity] & (1 << fieldNumber)) !== 0;
  }
}

function isUneven(array: readonly Value[]): boolean {
  if (array.length > MAX_COMPARED_ELEMENTS) return true;
  for (let i = 0; i < array.length; i++) if (typeof array[i] === 'object' || array.indexOf(array[i]) < i) return true;
  return false;
}

/** Whether any array that the steps from `depth` on meet has an array among its elements. */
function isNested(value: Value | undefined, steps: Steps, depth: number): boolean {
  while (depth < steps.length && isFields(value)) value = fieldOf(value, steps[depth++]);
  if (!Array.isArray(value)) return false;
  for (const element of value) {
    if (Array.isArray(element) || (depth < steps.length && isNested(element, steps, depth))) return true;
  }
  return false;
}
