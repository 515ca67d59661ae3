import { isPromise } from './arguments.js';
import { VarveError, messageOf } from './errors.js';
import { BrokenInvariant } from './invariant.js';

/** Whether a handle may still write, and the background errors that its user has yet to hear of. */
export class Health {
  /** Once set, every write throws it. */
  refusal: VarveError | undefined;
  private readonly unreported: VarveError[] = [];
  onError: (error: VarveError) => void;

  constructor(onError: (error: VarveError) => void) {
    this.onError = onError;
  }

  /** After a failed log or manifest write, what the disk holds is unknown, and trying again could hide a loss. */
  refuseWrites(cause: unknown): VarveError {
    this.stopIfBroken(cause);
    return (this.refusal ??= new VarveError(
      'StorageError',
      `A write failed (${messageOf(cause)}), and whether the commit in progress was stored is unknown until the ` +
        'database is reopened. Reads still work. Fix the cause, then close and reopen.',
      { cause },
    ));
  }

  /** Refuses writes from now on if `error` is a broken invariant. */
  stopIfBroken(error: unknown): void {
    if (error instanceof BrokenInvariant) this.refusal ??= error;
  }

  note(error: VarveError): void {
    this.stopIfBroken(error);
    this.unreported.push(error);
  }

  /** Calls the user's code, so the engine must be between operations. */
  report(): void {
    while (this.unreported.length > 0) {
      try {
        const result: unknown = this.onError(this.unreported.shift()!);
        if (isPromise(result)) result.then(undefined, warnOfHandler);
      } catch (error) {
        warnOfHandler(error);
      }
    }
  }
}

/** Thrown on, it would pass for the failure of a commit that succeeded. */
function warnOfHandler(error: unknown): void {
  process.emitWarning(`onError threw: ${messageOf(error)}`);
}
