import type { Goal } from '../background/protocol.js';
import type { OperationBuffer } from '../batch/operations.js';
import { nextTurn } from '../clock.js';
import { claimantOf } from '../directory/reserve.js';
import { lacksSpace } from '../shortage.js';
import { Task } from '../task.js';
import { diskBytesOf } from './parts.js';
import type { Parts } from './parts.js';

/** A write that needs a new memtable waits while this many are unflushed. */
const MAX_FROZEN_MEMTABLES = 2;
/** An async commit goes ahead of the flushes, and waits afterwards. Callers that do not await it get this far. */
const MAX_OVERRUN = { memtables: 64, bytes: 64 * 1024 * 1024 };

/** Work that yields whatever it must wait for: a goal of the maintainer, or the turn in which to run a function. */
export type Errand<Answer = void> = Generator<Goal | ((how: { isAsync: boolean }) => void), Answer, void>;

interface Writer {
  readonly isWritable: boolean;
  assertWritable(): void;
  exclusively(work: () => void): void;
  inTurn(work: () => void, signal?: AbortSignal): void | Promise<void>;
}

/** Makes room for commits: starts new logs, has the old ones flushed, and finds space on a full disk. */
export class Flusher {
  readonly #parts: Parts;
  readonly #writer: Writer;
  /** Resolves when the flushes that async commits have overrun are done. */
  #room: Promise<void> | undefined;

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
        if (!tree.hasRoomFor(operations.sizeBytes))
          this.#rotate({ mayOverrun: mayOverrun || (async && this.#mayRunAhead()) });
        const durable = journal.append(operations, async);
        return async ? this.#heldBack(durable) : durable;
      } catch (error) {
        const claimant = this.#writer.isWritable && lacksSpace(error) ? claimantOf(operations) : undefined;
        if (!claimant || (mayOverrun && !reserve.release(claimant))) throw error;
      }
    }
  }

  run<Answer>(errand: Errand<Answer>): Answer {
    for (let step = errand.next(); ;) {
      if (step.done) return step.value;
      const need = step.value;
      try {
        if (typeof need === 'function') this.#writer.exclusively(() => need({ isAsync: false }));
        else this.#parts.background.reach(need);
      } catch (error) {
        step = errand.throw(error);
        continue;
      }
      step = errand.next();
    }
  }

  async runAsync<Answer>(errand: Errand<Answer>, task: Task): Promise<Answer> {
    const writer = this.#writer;
    for (let step = errand.next(); ;) {
      if (step.done) return step.value;
      const need = step.value;
      try {
        if (typeof need !== 'function') await this.#parts.background.reachAsync(need, task);
        else await writer.inTurn(() => writer.exclusively(() => need({ isAsync: true })), task.signal);
        task.check();
      } catch (error) {
        step = errand.throw(error);
        continue;
      }
      step = errand.next();
    }
  }

  flushing(): Errand {
    return this.#settle({ compact: false });
  }

  /** On a full disk, each round can use the space that the one before has freed. */
  *compacting(): Errand {
    const { background, reserve } = this.#parts;
    for (let roundsInVain = 0; ;) {
      const { generation } = background.manifest;
      try {
        return yield* this.#settle({ compact: true });
      } catch (error) {
        if (!this.#writer.isWritable || !lacksSpace(error)) throw error;
        const hasGained = reserve.release('compaction') || background.manifest.generation > generation;
        roundsInVain = hasGained ? 0 : roundsInVain + 1;
        // The first failure is what makes the maintainer sparing.
        if (roundsInVain > 1) throw error;
      }
    }
  }

  /** Only a worker flushes while nobody waits for it. */
  #hasWorker(): boolean {
    const { background, settings } = this.#parts;
    return background.mode === 'worker' || (background.mode === 'idle' && settings.inlineSteps === undefined);
  }

  #mayRunAhead(): boolean {
    const { tree, settings } = this.#parts;
    const { frozen } = tree;
    const frozenBytes = frozen.reduce((sum, { sizeBytes }) => sum + Math.max(sizeBytes, settings.memtableSize), 0);
    const maxBytes = MAX_FROZEN_MEMTABLES * settings.memtableSize + MAX_OVERRUN.bytes;
    return this.#hasWorker() && frozen.length < MAX_OVERRUN.memtables && frozenBytes < maxBytes;
  }

  /** Makes the caller of an async commit wait where a synchronous one would have made the thread. */
  #heldBack(durable: Promise<void> | undefined): Promise<void> | undefined {
    const { tree, writeController } = this.#parts;
    const isAhead = tree.view.memtables.length > MAX_FROZEN_MEMTABLES + 1 && this.#hasWorker();
    const wait = isAhead ? (this.#room ??= writeController.stallAsync(this.#untilRoom())) : writeController.pacing();
    return wait ? Promise.all([durable, wait]).then(() => {}) : durable;
  }

  async #untilRoom(): Promise<void> {
    const { tree } = this.#parts;
    const logNumber = tree.frozen.at(-MAX_FROZEN_MEMTABLES)!.logNumber;
    // Taking in a manifest must wait until the commit is over.
    await nextTurn();
    try {
      tree.assertUsable();
      await this.runAsync(this.#waitFor({ logNumber, compact: false }), new Task(tree));
    } catch {
      // The commits are in the log. `onError` hears of a failed flush, and so does the write that finds no room at all.
    }
    this.#room = undefined;
  }

  /** Starts a new log and memtable, after waiting for room if flushes are behind, unless it `mayOverrun` them. */
  #rotate({ mayOverrun }: { mayOverrun: boolean }): void {
    const { tree, journal, writeController, reserve, background } = this.#parts;
    const { frozen } = tree;
    if (frozen.length >= MAX_FROZEN_MEMTABLES && !mayOverrun) {
      const logNumber = frozen.at(-MAX_FROZEN_MEMTABLES)!.logNumber + 1;
      writeController.stall(() => this.run(this.#waitFor({ logNumber, compact: false })));
    }
    journal.rotate();
    reserve.fit(diskBytesOf(tree));
    background.submit();
  }

  /** Brings every commit so far into tables, without keeping other handles waiting. */
  *#settle({ compact }: { compact: boolean }): Errand {
    const { tree, inspector, turn, health } = this.#parts;
    try {
      this.#writer.assertWritable();
      inspector.inspect();
      yield ({ isAsync }): void => {
        // A compaction is how a full disk is freed, and needs the deletes that came after a flush had failed.
        if (tree.active.operationCount > 0) this.#rotate({ mayOverrun: compact || (isAsync && this.#mayRunAhead()) });
      };
      if (compact || tree.frozen.length > 0) yield* this.#waitFor({ logNumber: tree.active.logNumber, compact });
    } finally {
      if (!turn.isHeld) health.report();
    }
  }

  *#waitFor(goal: Goal): Errand {
    const { tree, settings, journal } = this.#parts;
    try {
      yield goal;
    } finally {
      // After a failure too, since the tables that were dropped keep their space while they are open.
      if (settings.shared && !tree.isClosed) journal.catchUp({ hasCommitLock: false, expectsManifest: true });
    }
    this.#writer.assertWritable();
  }
}
