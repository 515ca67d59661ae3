import { monotonicMs } from '../clock.js';
import { type Plan, dropHidden, pickCompaction, pickFull } from '../compaction/picker.js';
import { lockTimedOut } from '../directory/commit-lock.js';
import { removeOrphanTables, retireLogs } from '../directory/tidy.js';
import type { Keyring } from '../encryption/keyring.js';
import { storageError } from '../errors.js';
import type { VarveError } from '../errors.js';
import { Displaced } from '../fs/confined.js';
import { tablePath } from '../fs/file-names.js';
import type { FileSystem } from '../fs/file-system.js';
import { discard } from '../fs/io.js';
import { BrokenInvariant } from '../invariant.js';
import { lacksSpace } from '../shortage.js';
import { applyEdit } from '../version/edit.js';
import type { Edit } from '../version/edit.js';
import { prepareManifest } from '../version/manifest.js';
import type { Manifest } from '../version/manifest.js';
import { compactionJob, flushJob } from './jobs.js';
import type { Job, JobContext } from './jobs.js';
import { toPortable } from './protocol.js';
import type { Command, FrozenMemtable, Goal, JobReport, MaintainerConfig, Report } from './protocol.js';
import { MaintainedSite } from './site.js';

/** `blocked`: another handle's maintainer is at work. `failed`: a job waits to be tried again. */
export type Progress = 'working' | 'blocked' | 'failed' | 'idle';

/** A runner polls for the job lock between blocked steps, so this many give every waiting one a try. */
const STEPS_BETWEEN_TURNS = 4;

/** A goal that a caller waits for. */
interface Pursuit {
  readonly commandId: number;
  readonly goal: Goal;
  /** The manifest whose data a full compaction must reach. */
  compacting?: Manifest;
  blockedSinceMs?: number;
}

interface Lane {
  action: string;
  job: Job | undefined;
  failure: VarveError | undefined;
}

/**
 * Flushes, compacts and writes the manifest, one bounded step at a time, in a worker or inline.
 * A flush interrupts a compaction between steps, so that a long compaction does not stall writes.
 */
export class Maintainer {
  private readonly config: MaintainerConfig;
  private readonly site: MaintainedSite;
  private readonly report: (report: Report) => void;
  private readonly flushes: Lane = { action: 'flush a memtable', job: undefined, failure: undefined };
  private readonly compactions: Lane = { action: 'compact', job: undefined, failure: undefined };
  /** Undefined until it is read, and whenever a shared maintainer is without the job lock. */
  private manifest: Manifest | undefined;
  private memtables: FrozenMemtable[] = [];
  private snapshots: number[] = [];
  private nextTableNumber: number;
  private pursuits: Pursuit[] = [];
  /** Read by compactions since the job lock was taken. */
  private turnBytes = 0;
  private stepsToSitOut = 0;
  private hasWork = false;
  private isLevel0Hot = false;
  /** Set from when a job finds the disk full until a flush succeeds. */
  private isShortOfSpace = false;
  private fatal: VarveError | undefined;

  constructor(
    fs: FileSystem,
    config: MaintainerConfig,
    report: (report: Report) => void,
    keyring: Keyring | undefined,
  ) {
    this.config = config;
    this.site = new MaintainedSite(fs, config, keyring);
    this.report = report;
    this.nextTableNumber = config.nextTableNumber;
  }

  receive(command: Command): void {
    if (command.type === 'stop') {
      this.halt();
      this.pursuits = [];
      return this.report({ type: 'settled', commandId: command.id, error: undefined });
    }
    this.site.identity = command.identity;
    this.memtables.push(...command.memtables);
    this.snapshots = command.snapshots;
    this.isLevel0Hot ||= command.isLevel0Hot === true;
    this.pursuits = this.pursuits.filter(({ commandId }) => command.standingIds?.includes(commandId));
    if (command.goal) this.pursuits.push({ commandId: command.id, goal: command.goal });
    this.retry();
  }

  retry(): void {
    this.flushes.failure = this.compactions.failure = undefined;
    this.hasWork = true;
  }

  step(): Progress {
    if (!this.hasWork) return 'idle';
    if (this.fatal) return this.rest(this.fatal);
    if (this.config.shared && this.turnBytes >= this.config.tuning.jobTurnBytes) this.endTurn();
    if (this.stepsToSitOut > 0) {
      this.stepsToSitOut--;
      return 'blocked';
    }
    try {
      if (!this.manifest && !this.takeOver()) return this.waitForLock();
    } catch (error) {
      return this.rest(this.fail('prepare a flush', error));
    }
    const manifest = this.manifest!;
    this.memtables = this.memtables.filter(({ logNumber }) => logNumber >= manifest.logNumber);
    for (const pursuit of this.pursuits) {
      if (manifest.logNumber < pursuit.goal.logNumber) continue;
      if (pursuit.goal.compact) pursuit.compacting ??= { ...manifest, nextTableNumber: this.nextTableNumber };
      else this.settle(pursuit, undefined);
    }

    const lane = this.nextLane(manifest);
    if (!lane) return this.rest(this.flushes.failure ?? this.compactions.failure);
    this.advance(lane);
    return 'working';
  }

  private nextLane(manifest: Manifest): Lane | undefined {
    const { flushes, compactions, snapshots } = this;
    const { tuning } = this.config;
    const { fs, directory, keyring } = this.site;
    const takeTableNumber = (): number => this.nextTableNumber++;
    const context: JobContext = { fs, directory, keyring, tuning, manifest, snapshots, takeTableNumber };
    const canFlush = this.memtables.length > 0 && manifest.levels[0].length < tuning.level0StallTables;
    if (canFlush && !flushes.failure) {
      flushes.job ??= this.checked(flushJob(context, this.memtables.slice(0, this.isShortOfSpace ? undefined : 1)));
    }
    if (flushes.job) return flushes;
    if (!compactions.job && !compactions.failure) {
      const oldest = snapshots[0] ?? Infinity;
      const informed = this.isShortOfSpace ? this.withUnflushedDeletes(manifest) : undefined;
      const plan =
        (informed && dropHidden(informed, oldest)) ??
        this.pickFull(manifest, oldest) ??
        pickCompaction(manifest, this.isLevel0Hot ? { ...tuning, level0Tables: 1 } : tuning, oldest);
      this.isLevel0Hot = false;
      compactions.job = plan && this.checked(compactionJob({ ...context, manifest: informed ?? manifest }, plan));
    }
    return compactions.job && compactions;
  }

  /** Beside writes that go on, a full compaction gives way to a level 0 that would stall them, and ends without waiting for a rest. */
  private pickFull(manifest: Manifest, oldestSnapshot: number): Plan | undefined {
    const { tuning } = this.config;
    for (const pursuit of this.pursuits) {
      if (!pursuit.compacting) continue;
      const isAmongWrites = manifest.logNumber > pursuit.compacting.logNumber;
      const plan = pickFull(manifest, tuning, oldestSnapshot, pursuit.compacting);
      const isCrowded = isAmongWrites && manifest.levels[0].length >= tuning.level0StallTables - 1;
      if (plan) return (isCrowded && pickCompaction(manifest, tuning, oldestSnapshot)) || plan;
      if (isAmongWrites) this.settle(pursuit, undefined);
    }
    return undefined;
  }

  /** The log of a frozen memtable is durable, so its range deletes can free space before there is room to flush it. */
  private withUnflushedDeletes(manifest: Manifest): Manifest {
    const unflushed = this.memtables.flatMap(({ rangeTombstones }) => rangeTombstones);
    return { ...manifest, rangeTombstones: [...manifest.rangeTombstones, ...unflushed] };
  }

  /** Another database that was copied over this one's files has left the landmarks as they were. */
  private *checked(job: Job): Job {
    this.site.readManifest(this.manifest!.generation);
    return yield* job;
  }

  private advance(lane: Lane): void {
    try {
      const result = lane.job!.next();
      if (!result.done) return;
      lane.job = undefined;
      this.install(result.value!.edit, result.value!.report);
    } catch (error) {
      lane.job = undefined;
      lane.failure = this.fail(lane.action, error);
      this.isShortOfSpace ||= lacksSpace(error);
    }
  }

  /** Throws what has changed nothing, and so can be tried again. */
  private install(edit: Edit, job: JobReport): void {
    const { fs, directory, keyring } = this.site;
    const edited = applyEdit(this.manifest!, edit, this.snapshots);
    const manifest = { ...edited, nextTableNumber: this.nextTableNumber };
    let publish: () => void;
    this.site.readManifest(this.manifest!.generation);
    try {
      publish = prepareManifest(fs, directory, manifest, keyring);
    } catch (error) {
      if (job.kind !== 'move') for (const { number } of edit.added) discard(fs, tablePath(directory, number));
      throw error;
    }
    try {
      publish();
    } catch (error) {
      if (error instanceof Displaced) throw error;
      // Either manifest may be the one that lasts, so the files of both must stay.
      this.fail('write the manifest', error, { isFatal: true });
      return;
    }
    this.manifest = manifest;
    this.turnBytes += job.readBytes;
    if (edit.flushed) this.isShortOfSpace = false;
    this.report({ type: 'installed', manifest, job });
    // An exclusive handle deletes tables itself, when its scans are done with them.
    this.tidy(this.config.shared && !this.compactions.job, edit.flushed !== undefined);
  }

  private tidy(tables: boolean, logs: boolean): void {
    try {
      if (tables) this.nextTableNumber = Math.max(this.nextTableNumber, removeOrphanTables(this.site, this.manifest!));
      if (logs) retireLogs(this.site, this.manifest!);
    } catch (error) {
      this.fail('archive and remove finished files', error);
    }
  }

  /** Becomes the one that maintains the database. False if another handle is. */
  private takeOver(): boolean {
    const { fs, directory } = this.site;
    const { shared } = this.config;
    if (shared) {
      if (!this.site.tryLock()) return false;
      // The last holder may have died between renaming a manifest and syncing that, and we are about to delete.
      fs.syncDirectory(directory, 'takeover-directory');
    }
    for (const pursuit of this.pursuits) pursuit.blockedSinceMs = undefined;
    this.manifest = this.site.readManifest();
    this.nextTableNumber = Math.max(this.nextTableNumber, this.manifest.nextTableNumber);
    this.tidy(shared, shared);
    return true;
  }

  /** The holder may do our flush for us, so a goal is checked against its manifests meanwhile. */
  private waitForLock(): Progress {
    for (const pursuit of this.pursuits) {
      const { goal } = pursuit;
      pursuit.blockedSinceMs ??= monotonicMs();
      if (goal.isOptional || (!goal.compact && this.site.readManifest().logNumber >= goal.logNumber))
        this.settle(pursuit, undefined);
      else if (monotonicMs() - pursuit.blockedSinceMs >= this.config.lockTimeoutMs)
        this.settle(pursuit, lockTimedOut(this.config));
    }
    return 'blocked';
  }

  /** Only the holder of the job lock can flush, and it knows nothing of the memtables that others wait on. */
  private endTurn(): void {
    this.halt();
    this.hasWork = true;
    this.stepsToSitOut = STEPS_BETWEEN_TURNS;
  }

  private rest(failure: VarveError | undefined): Progress {
    this.halt();
    for (const pursuit of this.pursuits) this.settle(pursuit, failure);
    return failure && !this.fatal ? 'failed' : 'idle';
  }

  private halt(): void {
    for (const lane of [this.flushes, this.compactions]) {
      lane.job?.return(undefined);
      lane.job = undefined;
    }
    this.hasWork = false;
    this.turnBytes = 0;
    this.site.unlock();
    if (this.config.shared) this.manifest = undefined;
  }

  private settle(pursuit: Pursuit, error: VarveError | undefined): void {
    this.pursuits = this.pursuits.filter((other) => other !== pursuit);
    this.report({ type: 'settled', commandId: pursuit.commandId, error: error && toPortable(error) });
  }

  private fail(
    action: string,
    cause: unknown,
    { isFatal = cause instanceof BrokenInvariant }: { isFatal?: boolean } = {},
  ): VarveError {
    const error = storageError(`${action} in ${this.site.directory}`, cause);
    if (isFatal) this.fatal = error;
    this.report({ type: 'failed', error: toPortable(error), isFatal });
    return error;
  }
}
