import { VarveError } from './errors.js';

/** A state that VarveDB's own code should have made impossible. The handle that meets one stops writing. */
export class BrokenInvariant extends VarveError {
  constructor(rule: string) {
    super(
      'StorageError',
      `An internal check failed: ${rule}. Writes are stopped, so that the wrong state is not stored. ` +
        'Close and reopen the database, run verify, and report this as a bug in VarveDB.',
    );
  }
}

/**
 * Guards a state on its way to the disk. `rule` says what must hold, such as "a table's keys ascend".
 * Pass a constant, so that a check that holds costs one branch. It is not for users' input or for damaged files.
 */
export function invariant(holds: unknown, rule: string): asserts holds {
  if (!holds) throw new BrokenInvariant(rule);
}
