import type { Goal } from '../background/protocol.js';
import type { OperationBuffer } from '../batch/operations.js';
import { claimantOf } from '../directory/reserve.js';
import { lacksSpace } from '../shortage.js';
import { diskBytesOf } from './parts.js';
import type { Parts } from './parts.js';

/** A write that needs a new memtable waits while this many are unflushed. */
const MAX_FROZEN_MEMTABLES = 2;

interface Writer {
  readonly isWritable: boolean;
  assertWritable(): void;
  exclusively(work: () => void): void;
}

/** Makes room for commits: starts new logs, has the old ones flushed, and finds space on a full disk. */
export class Flusher {
  readonly #parts: Parts;
  readonly #writer: Writer;

  constructor(parts: Parts, writer: Writer) {
    this.#parts = parts;
    this.#writer = writer;
  }

  /** On a full disk, a commit that deletes may draw on the reserve, and run ahead of flushes that have no room. */
  append(operations: OperationBuffer, async: boolean): Promise<void> | undefined {
    const { reserve, tree, journal } = this.#parts;
    reserve.beforeCommit(operations);
    for (let mayOverrun = false; ; mayOverrun = true) {
      try {
        if (!tree.hasRoomFor(operations.sizeBytes)) this.#rotate({ mayOverrun });
        return journal.append(operations, async);
      } catch (error) {
        const claimant = this.#writer.isWritable && lacksSpace(error) ? claimantOf(operations) : undefined;
        if (!claimant || (mayOverrun && !reserve.release(claimant))) throw error;
      }
    }
  }

  flush(): void {
    this.#settle({ compact: false });
  }

  /** On a full disk, each round can use the space that the one before has freed. */
  compact(): void {
    const { background, reserve } = this.#parts;
    for (let roundsInVain = 0; ;) {
      const { generation } = background.manifest;
      try {
        return this.#settle({ compact: true });
      } catch (error) {
        if (!this.#writer.isWritable || !lacksSpace(error)) throw error;
        const hasGained = reserve.release('compaction') || background.manifest.generation > generation;
        roundsInVain = hasGained ? 0 : roundsInVain + 1;
        // The first failure is what makes the maintainer sparing.
        if (roundsInVain > 1) throw error;
      }
    }
  }

  /** Starts a new log and memtable, after waiting for room if flushes are behind, unless it `mayOverrun` them. */
  #rotate({ mayOverrun }: { mayOverrun: boolean }): void {
    const { tree, journal, writeController, reserve, background } = this.#parts;
    const { frozen } = tree;
    if (frozen.length >= MAX_FROZEN_MEMTABLES && !mayOverrun) {
      const logNumber = frozen.at(-MAX_FROZEN_MEMTABLES)!.logNumber + 1;
      writeController.stall(() => this.#waitFor({ logNumber, compact: false }));
    }
    journal.rotate();
    reserve.fit(diskBytesOf(tree));
    background.submit();
  }

  /** Brings every commit so far into tables, without keeping other handles waiting. */
  #settle({ compact }: { compact: boolean }): void {
    const { tree, inspector, turn, health } = this.#parts;
    try {
      this.#writer.assertWritable();
      inspector.inspect();
      this.#writer.exclusively(() => {
        // A compaction is how a full disk is freed, and needs the deletes that came after a flush had failed.
        if (tree.active.operationCount > 0) this.#rotate({ mayOverrun: compact });
      });
      if (compact || tree.frozen.length > 0) this.#waitFor({ logNumber: tree.active.logNumber, compact });
    } finally {
      if (!turn.isHeld) health.report();
    }
  }

  #waitFor(goal: Goal): void {
    const { background, settings, journal } = this.#parts;
    try {
      background.reach(goal);
    } finally {
      // After a failure too, since the tables that were dropped keep their space while they are open.
      if (settings.shared) journal.catchUp({ hasCommitLock: false, expectsManifest: true });
    }
    this.#writer.assertWritable();
  }
}
