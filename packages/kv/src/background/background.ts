import { VarveError } from '../errors.js';
import type { Health } from '../health.js';
import type { Settings } from '../options.js';
import type { SnapshotList } from '../transaction/snapshot.js';
import type { Tree } from '../version/tree.js';
import { fromPortable } from './protocol.js';
import type { Goal, MaintainerConfig, Report } from './protocol.js';
import { InlineRunner } from './runner.js';
import type { Runner } from './runner.js';
import { WorkerRunner } from './worker-runner.js';

export interface BackgroundHost {
  settings: Settings;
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

  constructor(host: BackgroundHost) {
    this.host = host;
  }

  get mode(): 'worker' | 'inline' | 'idle' {
    return this.runner?.mode ?? 'idle';
  }

  /** Hands over the frozen memtables that are new to the maintainer, and has it look for work. */
  submit(goal?: Goal): Runner {
    const { tree, snapshots } = this.host;
    // A closing handle waits for its one job, so a worker would only add its start-up time.
    const runner = (this.runner ??= this.start(tree.isClosed));
    const memtables = tree.frozen
      .filter(({ logNumber }) => logNumber > this.lastSentLog)
      .map(({ list, logNumber, baseSequence, sequence, rangeTombstones }) => ({
        arenas: list.arenas,
        logNumber,
        baseSequence,
        sequence,
        rangeTombstones: rangeTombstones.all,
      }));
    this.lastSentLog = tree.active.logNumber - 1;
    runner.send({ type: 'work', memtables, snapshots: snapshots.sequences(), goal });
    return runner;
  }

  /** Takes in what the maintainer has finished. */
  poll(): void {
    const { runner } = this;
    if (!runner) return;
    runner.tick();
    for (let report = runner.poll(); report; report = runner.poll()) this.handle(report);
  }

  /** Blocks until the goal is met, and throws what kept the maintainer from it. */
  reach(goal: Goal): void {
    const error = this.untilSettled(this.submit(goal));
    if (error) throw error;
  }

  /** Abandons the running jobs. Afterwards the maintainer touches no file. */
  stop(): void {
    const { runner } = this;
    if (!runner) return;
    runner.send({ type: 'stop' });
    this.untilSettled(runner);
    runner.dispose();
    this.runner = undefined;
  }

  private start(isInline: boolean): Runner {
    const { settings, nextTableNumber, health } = this.host;
    const { directory, archiveDir, shared, lockTimeoutMs, tuning, inlineSteps } = settings;
    const config: MaintainerConfig = { directory, archiveDir, shared, lockTimeoutMs, tuning, nextTableNumber };
    const onReport = (): void => {
      this.poll();
      health.report();
    };
    const worker = isInline || inlineSteps !== undefined ? undefined : WorkerRunner.start(config, onReport);
    return worker ?? new InlineRunner(settings.fs, config, inlineSteps ?? Infinity);
  }

  private untilSettled(runner: Runner): VarveError | undefined {
    for (let report = runner.wait(); report; report = runner.wait()) {
      if (report.type === 'settled') return report.error && fromPortable(report.error);
      this.handle(report);
    }
    const error = new VarveError('StorageError', 'The thread that flushes and compacts has stopped. Close and reopen.');
    const { health } = this.host;
    if (!health.refusal) health.note(error);
    return (health.refusal ??= error);
  }

  private handle(report: Report): void {
    const { tree, health, settings } = this.host;
    if (report.type === 'failed') {
      const error = fromPortable(report.error);
      health.note(error);
      if (report.isFatal) health.refuseWrites(error);
    } else if (report.type === 'installed') {
      const { kind, readBytes, writtenBytes, droppedEntries } = report.job;
      const { totals } = this;
      totals[kind === 'flush' ? 'flushes' : kind === 'move' ? 'moves' : 'compactions']++;
      totals[kind === 'flush' ? 'flushedBytes' : 'writtenBytes'] += writtenBytes;
      totals.readBytes += readBytes;
      totals.droppedEntries += droppedEntries;
      // A shared handle takes manifests from the disk, in step with the log.
      if (!settings.shared) tree.install(report.manifest);
    }
  }
}
