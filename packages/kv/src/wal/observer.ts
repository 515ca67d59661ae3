/** Steps through the operations of one commit, in place. A value directly follows its key. */
export interface Operations {
  readonly bytes: Buffer;
  readonly keyStart: number;
  readonly keyLength: number;
  readonly valueLength: number;
  readonly isPut: boolean;
  /** It deletes a range, which starts at its key and ends at its value. */
  readonly isRange: boolean;
  next(): boolean;
}

/** Hears of each commit as a handle applies it, whoever made it. It must not throw, write or catch up. */
export interface CommitObserver {
  /** The commit is visible, and may not be durable yet. */
  committed(operations: Operations): void;
  /** The handle has passed over commits, because another had moved them into tables before this one read them. */
  missed(): void;
  closed(): void;
}
