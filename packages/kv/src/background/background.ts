import { delay } from '../clock.js';
import type { Lease } from '../directory/lease.js';
import { VarveError, storageError } from '../errors.js';
import type { FileSystem } from '../fs/file-system.js';
import { osLocksAvailable } from '../fs/os-lock.js';
import type { Health } from '../health.js';
import type { Settings } from '../options.js';
import { lacksDescriptors, shedDescriptors } from '../shortage.js';
import type { Task } from '../task.js';
import type { SnapshotList } from '../transaction/snapshot-list.js';
import type { Manifest } from '../version/manifest.js';
import type { Tree } from '../version/tree.js';
import { admitWorker } from './address-space.js';
import { fromPortable } from './protocol.js';
import type { Goal, MaintainerConfig, Order, Report } from './protocol.js';
import { InlineRunner } from './runner.js';
import type { Runner } from './runner.js';
import { WorkerRunner } from './worker-runner.js';

/** Where no worker could start, one is tried again after this many orders, and then after twice as many each time. */
const FIRST_ORDERS_INLINE = 4;

const ANSWER_POLL_MS = 2;

type Answer = Extract<Report, { type: 'settled' }>;

export interface BackgroundHost {
  settings: Settings;
  /** The file system of `settings`, unconfined. */
  disk: FileSystem;
  lease: Lease;
  tree: Tree;
  snapshots: SnapshotList;
  health: Health;
  nextTableNumber: number;
}

/** A handle's side of its maintainer, which starts when there is first work for it. */
export class Background {
  readonly totals = {
    flushes: 0,
    compactions: 0,
    moves: 0,
    flushedBytes: 0,
    readBytes: 0,
    writtenBytes: 0,
    droppedEntries: 0,
  };
  private readonly host: BackgroundHost;
  private runner: Runner | undefined;
  private lastSentLog = 0;
  private lastCommandId = 0;
  private reported: Manifest | undefined;
  private ordersInline = 0;
  private ordersBeforeWorker = FIRST_ORDERS_INLINE;
  /** Whether this thread has closed files since a job last ran out of descriptors. */
  private hasShed = false;
  /** The commands whose goals async callers wait for, by id. */
  private readonly awaited = new Map<number, Answer | undefined>();

  constructor(host: BackgroundHost) {
    this.host = host;
  }

  get mode(): 'worker' | 'inline' | 'idle' {
    return this.runner?.mode ?? 'idle';
  }

  /** The newest manifest that this handle has heard of. A shared one takes it in later. */
  get manifest(): Manifest {
    const { manifest } = this.host.tree;
    return this.reported && this.reported.generation > manifest.generation ? this.reported : manifest;
  }

  /** Tells the maintainer of new landmarks, or starts one again for the memtables that wait. */
  resume(): void {
    if (this.runner || this.host.tree.frozen.length > 0) this.submit();
  }

  /** Hands over the frozen memtables that are new to the maintainer, and has it look for work. */
  submit(goal?: Goal, { isLevel0Hot = false }: { isLevel0Hot?: boolean } = {}): Runner {
    const { tree, snapshots, lease } = this.host;
    this.leaveInlineIfDue();
    // A closing handle waits for its one job, so a worker would only add its start-up time.
    const runner = (this.runner ??= this.start(tree.isClosed));
    const memtables = tree.frozen
      .filter(({ logNumber }) => logNumber > this.lastSentLog)
      .map(({ list, logNumber, baseSequence, sequence, prunedCount, rangeTombstones }) => ({
        arenas: list.arenas,
        logNumber,
        baseSequence,
        sequence,
        prunedCount,
        rangeTombstones: rangeTombstones.all,
      }));
    this.lastSentLog = tree.active.logNumber - 1;
    const { databaseId, generation } = this.manifest;
    const identity = { databaseId, generation, landmarks: lease.landmarks! };
    this.send(runner, {
      type: 'work',
      identity,
      memtables,
      snapshots: snapshots.sequences(),
      goal,
      standingIds: [...this.awaited.keys()],
      isLevel0Hot,
    });
    return runner;
  }

  /** Takes in what the maintainer has finished. */
  poll(): void {
    const { runner } = this;
    if (!runner) return;
    // An async caller takes an inline maintainer's steps, a few at a time.
    if (this.awaited.size === 0) runner.tick();
    for (let report = runner.poll(); report; report = runner.poll()) this.handle(report);
  }

  /** Blocks until the goal is met, and throws what kept the maintainer from it. */
  reach(goal: Goal): void {
    for (let isMet = false; !isMet;) {
      const runner = this.submit(goal);
      this.hasShed = false;
      isMet = this.conclude(runner, this.untilSettled(runner));
    }
  }

  /** `reach`, while the event loop turns and other goals come and go. */
  async reachAsync(goal: Goal, task: Task): Promise<void> {
    for (let isMet = false; !isMet;) {
      const runner = this.submit(goal);
      const id = this.lastCommandId;
      this.hasShed = false;
      this.awaited.set(id, undefined);
      let answer: Answer | undefined;
      try {
        answer = await this.untilAnswered(runner, id, task);
      } catch (error) {
        this.awaited.delete(id);
        // The maintainer need not go on with it.
        if (this.runner === runner) this.submit();
        throw error;
      }
      this.awaited.delete(id);
      isMet = (answer !== undefined || this.runner === runner) && this.conclude(runner, answer);
    }
  }

  /** Undefined if the maintainer is gone, or has been replaced. */
  private async untilAnswered(runner: Runner, id: number, task: Task): Promise<Answer | undefined> {
    while (this.runner === runner) {
      const state = runner.attend();
      this.poll();
      if (this.awaited.get(id) !== undefined || state === 'gone') break;
      if (state === 'pending') await delay(ANSWER_POLL_MS);
      else if (task.isPauseDue()) await task.pause();
      task.check();
    }
    return this.awaited.get(id);
  }

  /** False if the goal is to be set again. */
  private conclude(runner: Runner, answer: Answer | undefined): boolean {
    const { tree, settings } = this.host;
    if (!answer && runner.callOff()) {
      runner.dispose();
      this.runner = this.start(true);
      this.lastSentLog = 0;
      return false;
    }
    // An inline maintainer would keep the job lock, in the middle of a job, for as long as this handle is idle.
    if (settings.shared && !tree.isClosed) this.poll();
    if (!answer) throw this.lost();
    if (!answer.error) return true;
    const error = fromPortable(answer.error);
    if (this.hasShed && lacksDescriptors(error)) return false;
    throw error;
  }

  /** Abandons the running jobs. Afterwards the maintainer touches no file. */
  stop(): void {
    const { runner } = this;
    if (!runner) return;
    this.runner = undefined;
    this.lastSentLog = 0;
    try {
      if (runner.callOff()) return;
      this.send(runner, { type: 'stop' });
      if (!this.untilSettled(runner)) this.lost();
    } finally {
      runner.dispose();
    }
  }

  /** What kept the worker from starting may have passed. */
  private leaveInlineIfDue(): void {
    const { settings, tree } = this.host;
    if (this.mode !== 'inline' || settings.inlineSteps !== undefined || tree.isClosed) return;
    if (++this.ordersInline < this.ordersBeforeWorker) return;
    this.ordersInline = 0;
    this.ordersBeforeWorker *= 2;
    this.stop();
  }

  private start(isInline: boolean): Runner {
    const { settings, disk, nextTableNumber, health } = this.host;
    const { directory, archiveDir, shared, lockTimeoutMs, tuning, inlineSteps, keyring } = settings;
    const config: MaintainerConfig = { directory, archiveDir, shared, lockTimeoutMs, tuning, nextTableNumber };
    const onReport = (): void => {
      this.poll();
      health.report();
    };
    const worker =
      isInline || inlineSteps !== undefined || !admitWorker()
        ? undefined
        : WorkerRunner.start(
            { ...config, hasOsLocks: shared && osLocksAvailable(), keyring: keyring?.toPortable() },
            onReport,
          );
    return worker ?? new InlineRunner(disk, config, inlineSteps ?? Infinity, keyring);
  }

  private send(runner: Runner, order: Order): void {
    runner.send({ ...order, id: ++this.lastCommandId });
  }

  /** The answer to the last command. Undefined if the maintainer is gone. */
  private untilSettled(runner: Runner): Answer | undefined {
    for (let report = runner.wait(); report; report = runner.wait()) {
      if (report.type === 'settled' && report.commandId === this.lastCommandId) return report;
      this.handle(report);
    }
    return undefined;
  }

  private lost(): VarveError {
    const error = new VarveError('StorageError', 'The thread that flushes and compacts has stopped. Close and reopen.');
    const { health } = this.host;
    if (!health.refusal) health.note(error);
    return (health.refusal ??= error);
  }

  /** Never throws: the event loop calls it too. */
  private handle(report: Report): void {
    const { tree, health, settings } = this.host;
    if (report.type === 'settled') {
      if (this.awaited.has(report.commandId)) this.awaited.set(report.commandId, report);
    } else if (report.type === 'failed') {
      const error = fromPortable(report.error);
      if (lacksDescriptors(error) && shedDescriptors()) this.hasShed = true;
      health.note(error);
      if (report.isFatal) health.refuseWrites(error);
    } else {
      const { kind, readBytes, writtenBytes, droppedEntries } = report.job;
      const { totals } = this;
      this.reported = report.manifest;
      totals[kind === 'flush' ? 'flushes' : kind === 'move' ? 'moves' : 'compactions']++;
      totals[kind === 'flush' ? 'flushedBytes' : 'writtenBytes'] += writtenBytes;
      totals.readBytes += readBytes;
      totals.droppedEntries += droppedEntries;
      // A shared handle takes manifests from the disk, in step with the log.
      if (settings.shared) return;
      try {
        tree.install(report.manifest);
      } catch (error) {
        // The memtables and tables in use stay whole, and the next manifest makes up for this one.
        health.note(storageError(`take in the new tables of ${settings.directory}`, error));
      }
    }
  }
}
