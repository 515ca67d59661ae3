import type { OperationBuffer } from '../batch/operations.js';
import type { Tree } from '../version/tree.js';
import type { Snapshot } from './snapshot.js';

/** A transaction, as the handle that commits it sees it. */
export interface Preparable {
  /** Runs under the commit lock, after catching up. It may add operations, and throws to call the commit off. */
  prepare(): void;
}

/** What batches and transactions need of their handle. */
export interface Committer {
  readonly tree: Tree;
  readonly readOnly: boolean;
  readonly sequence: number;
  snapshot(): Snapshot;
  assertWritable(): void;
  inTurn<T>(write: () => T): T | Promise<T>;
  commit(operations: OperationBuffer, async: boolean, transaction?: Preparable): Promise<void> | undefined;
}
