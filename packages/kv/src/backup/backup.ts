import { dirname, resolve } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { totalBytes } from '../compaction/picker.js';
import { syncParents } from '../directory/create.js';
import { Engine } from '../engine.js';
import { VarveError, storageError } from '../errors.js';
import type { FileSystem } from '../fs/file-system.js';
import { checkOptionNames, checkPath } from '../options.js';
import type { Reader } from '../ordered.js';
import type { LiveCursor } from '../read/live-cursor.js';
import { BackupReader, BackupWriter } from './container.js';
import type { BackupPoint } from './container.js';
import { writeFull } from './full.js';
import { readDigest, writeIncrement } from './increment.js';
import { fingerprintsOf } from './key-runs.js';

export interface BackupOptions {
  /** An earlier backup of this database, full or incremental. Only what changed since then is stored. */
  since?: string;
  /** Called as the backup goes on. `totalBytes` is an estimate until the last call. A throw cancels the backup. */
  onProgress?: (progress: { writtenBytes: number; totalBytes: number }) => void;
}

/** One backup, of the state at its creation. Run it once. */
export class Backup {
  private readonly engine: Engine;
  private readonly fs: FileSystem;
  private readonly path: string;
  private readonly options: BackupOptions;
  private readonly summarize: (state: Reader) => unknown;
  private out: BackupWriter | undefined;

  /** What `summarize` returns is stored as JSON. */
  constructor(engine: Engine, path: string, options: BackupOptions, summarize: (state: Reader) => unknown) {
    checkPath("The backup's file", path);
    checkOptionNames(options, ['since', 'onProgress']);
    if (options.since !== undefined) checkPath('The option since', options.since);
    if (options.onProgress !== undefined && typeof options.onProgress !== 'function') {
      throw new VarveError('InvalidArgument', 'The option onProgress must be a function.');
    }
    this.engine = engine;
    this.fs = engine.disk;
    this.path = resolve(path);
    this.options = options;
    this.summarize = summarize;
    const isTaken = [this.path, dirname(this.path)].includes(engine.path) || this.fs.kind(this.path) === 'directory';
    if (isTaken || (options.since !== undefined && resolve(options.since) === this.path)) {
      const taken = 'a directory, inside the database, or the backup that it follows';
      throw new VarveError(
        'InvalidArgument',
        `A backup cannot go to ${this.path}: that is ${taken}. Name another file.`,
      );
    }
  }

  run(): void {
    try {
      for (const _ of this.steps());
      // Without this, a crash could keep the rename and lose the contents, and with them the earlier backup.
      this.out!.file.sync('backup');
      this.out!.publish();
    } catch (error) {
      throw this.fail(error);
    }
  }

  async runAsync(): Promise<void> {
    try {
      for (const _ of this.steps()) {
        await setImmediate();
        this.engine.tree.assertUsable();
      }
      await new Promise<void>((done, fail) =>
        this.out!.file.syncAsync('backup-async', (error) => (error ? fail(error) : done())),
      );
      this.out!.publish();
    } catch (error) {
      throw this.fail(error);
    }
  }

  private fail(cause: unknown): VarveError {
    this.out?.abandon();
    return storageError(`back up to ${this.path}`, cause);
  }

  private *steps(): Generator<void, void> {
    const { engine, fs } = this;
    const { random } = engine.settings;
    // A commit that power loss could still take must not be in a backup: its sequence number would be used again.
    if (engine.isWritable) engine.sync();
    const state = engine.latest();
    const { active, manifest } = engine.tree;
    const point: BackupPoint = {
      databaseId: manifest.databaseId,
      sequence: engine.sequence,
      since: null,
      logNumber: active.logNumber,
      logHasCommits: active.operationCount > 0,
      createdAt: engine.now(),
      summary: this.summarize(state),
    };
    const view = engine.tree.view.pin();
    const cursor = state.cursor() as LiveCursor;
    try {
      fs.makeDirectory(dirname(this.path));
      syncParents(fs, dirname(this.path), 'backup-parents');
      const out = (this.out = new BackupWriter(fs, this.path, random));
      const estimate = view.memtables.reduce((sum, { logBytes }) => sum + logBytes, totalBytes(manifest.levels.flat()));
      const parts =
        this.options.since === undefined ? writeFull(out, view, point.sequence, random) : this.increment(cursor, point);
      for (const _ of parts) {
        this.options.onProgress?.({ writtenBytes: out.writtenBytes, totalBytes: Math.max(estimate, out.writtenBytes) });
        yield;
      }
      out.finish(point);
      this.options.onProgress?.({ writtenBytes: out.writtenBytes, totalBytes: out.writtenBytes });
    } finally {
      cursor.close();
      view.unpin();
    }
  }

  private *increment(cursor: LiveCursor, point: BackupPoint): Generator<void, void> {
    const earlier = new BackupReader(this.fs, resolve(this.options.since!));
    let fingerprints: number[];
    try {
      if (earlier.point.databaseId !== point.databaseId || earlier.point.sequence > point.sequence) {
        const advice = 'A restored database counts as a new one. Take a full backup';
        throw new VarveError(
          'InvalidArgument',
          `${earlier.path} is not an earlier backup of this database. ${advice}.`,
        );
      }
      point.since = earlier.point.sequence;
      if (earlier.point.since === null) {
        fingerprints = yield* this.fingerprintsOfFull(earlier.path);
      } else {
        earlier.verify();
        fingerprints = readDigest(earlier);
      }
    } finally {
      earlier.close();
    }
    yield* writeIncrement(this.out!, cursor, point.since, new Set(fingerprints));
  }

  private *fingerprintsOfFull(path: string): Generator<void, number[]> {
    const full = Engine.open(path, { cacheSize: 0 }, { fs: this.fs });
    try {
      return yield* fingerprintsOf(full.latest().cursor());
    } finally {
      full.close();
    }
  }
}

/** Reads the whole file, and throws `Corruption` for any damage. */
export function verifyBackup(fs: FileSystem, path: string): BackupPoint & { sizeBytes: number } {
  checkPath("The backup's file", path);
  let backup: BackupReader | undefined;
  try {
    backup = new BackupReader(fs, resolve(path));
    backup.verify();
    return { ...backup.point, sizeBytes: backup.sizeBytes };
  } catch (error) {
    throw storageError(`read ${path}`, error);
  } finally {
    backup?.close();
  }
}
