// A key does not tell null from a missing field. Where no document has a true null, it need not.
import { type Steps, fieldOf } from '../../value/path.js';
import type { Fields, Value } from '../../value/value.js';

/**
 * What a handle has learned of the true nulls in one index's fields. It is not stored, and so holds only for a handle
 * that sees every write.
 */
export class NullSurvey {
  /** Bit i is set once a document has been met with null in field i. None is ever cleared. */
  fieldsWithNull = 0;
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
    for (let i = 0; i < this.#paths.length; i++) {
      let value: Value | undefined = document;
      for (const step of this.#paths[i]) value = fieldOf(value, step);
      if (value === null) this.fieldsWithNull |= 1 << i;
    }
  }

  hasMetNull(fieldNumber: number): boolean {
    return (this.fieldsWithNull & (1 << fieldNumber)) !== 0;
  }
}
