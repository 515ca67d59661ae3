import { dirname, join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { AsyncOptions } from '../api.js';
import type { BackupPoint } from '../backup-file/container.js';
import { BackupReader } from '../backup-file/reader.js';
import { SteppedIo, runSteps, runStepsAsync } from '../backup-file/steps.js';
import type { Steps } from '../backup-file/steps.js';
import { BackupWriter } from '../backup-file/writer.js';
import type { BackupFormat } from '../backup-file/writer.js';
import { totalBytes } from '../compaction/picker.js';
import { readOwnManifest } from '../directory/survey.js';
import type { Keyring } from '../encryption/keyring.js';
import type { Engine } from '../engine.js';
import { VarveError, codeOf, storageError } from '../errors.js';
import { Displaced } from '../fs/confined.js';
import { MANIFEST, WRITER_LOCK, fileNumbers, logPath } from '../fs/file-names.js';
import type { FileSystem } from '../fs/file-system.js';
import { isDeniedToReader, openIfPresent } from '../fs/io.js';
import { checkOptionNames } from '../arguments.js';
import { checkPath } from '../options.js';
import type { Reader } from '../ordered.js';
import type { LiveCursor } from '../read/live-cursor.js';
import { Task } from '../task.js';
import type { View } from '../version/view.js';
import { writeFull } from './full.js';
import { readDigest, writeIncrement } from './increment.js';
import { fingerprintsOf } from './key-runs.js';
import { openBackup } from './staged-engine.js';

export interface BackupOptions {
  /** An earlier backup of this database, full or incremental. Only what changed since then is stored. */
  since?: string;
  /** Called as the backup goes on. `totalBytes` is an estimate until the last call. A throw cancels the backup. */
  onProgress?: (progress: { writtenBytes: number; totalBytes: number }) => void;
}

/** One backup, of the state when it is run. Run it once. */
export class Backup {
  private readonly engine: Engine;
  private readonly path: string;
  private readonly options: BackupOptions;
  private readonly summarize: (state: Reader) => unknown;
  private readonly isExtended: ((state: Reader) => boolean) | undefined;
  private out: BackupWriter | undefined;
  private estimatedBytes = 0;

  /** What `summarize` returns is stored as JSON. `isExtended` tells whether release 0.1.0 must refuse the state. */
  constructor(
    engine: Engine,
    path: string,
    options: BackupOptions,
    summarize: (state: Reader) => unknown,
    isExtended?: (state: Reader) => boolean,
  ) {
    checkPath("The backup's file", path);
    checkOptionNames(options, ['since', 'onProgress']);
    if (options.since !== undefined) checkPath('The option since', options.since);
    if (options.onProgress !== undefined && typeof options.onProgress !== 'function') {
      throw new VarveError('InvalidArgument', 'The option onProgress must be a function.');
    }
    this.engine = engine;
    this.path = resolve(path);
    this.options = { since: options.since && resolve(options.since), onProgress: options.onProgress };
    this.summarize = summarize;
    this.isExtended = isExtended;
  }

  run(): void {
    runSteps(this.steps(new SteppedIo(this.engine.disk, { isAsync: false })), () => this.pause());
  }

  runAsync(options?: AsyncOptions): Promise<void> {
    const task = new Task(this.engine.tree, options);
    const steps = this.steps(new SteppedIo(this.engine.disk, { isAsync: true }), task.signal);
    return runStepsAsync(steps, task, () => this.pause());
  }

  private pause(): void {
    const writtenBytes = this.out?.writtenBytes ?? 0;
    this.options.onProgress?.({ writtenBytes, totalBytes: Math.max(this.estimatedBytes, writtenBytes) });
    this.engine.tree.assertUsable();
  }

  private *steps(io: SteppedIo, signal?: AbortSignal): Steps {
    try {
      this.checkDestination(io.fs);
      const out = yield* this.write(io);
      this.options.onProgress?.({ writtenBytes: out.writtenBytes, totalBytes: out.writtenBytes });
      yield* out.makeDurable();
      // Past this, the backup takes the place of the earlier file whatever the signal does.
      if (signal?.aborted) throw signal.reason;
      yield* out.publish();
    } catch (error) {
      this.engine.stopIfBroken(error);
      this.out?.abandon();
      if (signal?.aborted && error === signal.reason) throw error;
      // Closing pulls the files from under a step.
      this.engine.tree.assertUsable();
      throw storageError(`back up to ${this.path}`, error);
    }
  }

  private *write(io: SteppedIo): Steps<BackupWriter> {
    const { engine } = this;
    const { random } = engine.settings;
    const state = engine.latest();
    const { active, manifest } = engine.tree;
    const point: BackupPoint = {
      databaseId: manifest.databaseId,
      sequence: engine.sequence,
      since: null,
      stateChecksum: null,
      logNumber: active.logNumber,
      createdAt: engine.now(),
      summary: this.summarize(state),
    };
    const format = { encryption: encryptionOf(engine), isExtended: this.isExtended?.(state) ?? false };
    const view = engine.tree.view.pin();
    const cursor = state.cursor() as LiveCursor;
    try {
      this.estimatedBytes = view.memtables.reduce((sum, m) => sum + m.logBytes, totalBytes(manifest.levels.flat()));
      yield* this.syncLogs(io, view);
      const earlier = this.options.since && (yield* this.readEarlier(io, this.options.since, point));
      const out = (this.out = new BackupWriter(io, this.path, random, format));
      if (earlier) {
        point.since = earlier.sequence;
        point.stateChecksum = yield* writeIncrement(out, cursor, earlier.sequence, earlier.fingerprints);
      } else {
        yield* writeFull(io, out, view, point.sequence, random);
      }
      yield* out.finish(point);
      return out;
    } finally {
      cursor.close();
      view.unpin();
    }
  }

  /** Without this, power loss could take a commit that is in the backup, and its sequence number be used again. */
  private *syncLogs(io: SteppedIo, view: View): Steps {
    const { engine } = this;
    if (engine.isWritable) return io.isAsync ? void (yield engine.syncAsync()) : engine.sync();
    if (!engine.readOnly || io.fs.kind(engine.path) !== 'directory') return;
    for (const { logNumber } of view.memtables) {
      // A log that is gone is in tables.
      const log = openIfPresent(io.fs, logPath(engine.path, logNumber), 'read');
      try {
        if (log) yield* io.sync(log, 'backup-log');
      } catch (error) {
        if (!isDeniedToReader(error)) throw error;
      } finally {
        log?.close();
      }
    }
  }

  private *readEarlier(
    io: SteppedIo,
    path: string,
    now: BackupPoint,
  ): Steps<{ sequence: number; fingerprints: Set<number> }> {
    const { keyring } = this.engine.settings;
    let earlier: BackupReader;
    try {
      earlier = new BackupReader(io.fs, path, { keyring });
    } catch (error) {
      throw codeOf(error) === 'WrongEncryptionKey' ? notEarlier(path) : error;
    }
    try {
      const { databaseId, sequence, since } = earlier.point;
      if (databaseId !== now.databaseId || sequence > now.sequence || earlier.keyring !== keyring)
        throw notEarlier(path);
      if (isDeepStrictEqual(pointAt(io.fs, this.path, keyring), earlier.point))
        throw this.taken('the backup that it follows');
      yield* earlier.verify(io);
      return { sequence, fingerprints: yield* since === null ? fingerprintsOfFull(earlier) : readDigest(earlier) };
    } finally {
      earlier.close();
    }
  }

  /** By what lies there and not by its name, since a link can lead anywhere. */
  private checkDestination(fs: FileSystem): void {
    const directory = dirname(this.path);
    if (fs.kind(this.path) === 'directory') throw this.taken('a directory');
    if (fs.kind(join(directory, MANIFEST)) === undefined && fs.kind(join(directory, WRITER_LOCK)) === undefined) return;
    if (fileNumbers(fs.list(directory), 'wal').length > 0) throw this.taken('inside a database');
  }

  private taken(what: string): VarveError {
    return new VarveError('InvalidArgument', `A backup cannot go to ${this.path}: that is ${what}. Name another file.`);
  }
}

function notEarlier(path: string): VarveError {
  const advice = 'A restored database counts as a new one. Take a full backup';
  return new VarveError('InvalidArgument', `${path} is not an earlier backup of this database. ${advice}.`);
}

/** Another handle may have changed the key a moment ago, and a backup must not open with the old one. */
function encryptionOf({ settings, tree }: Engine): BackupFormat['encryption'] {
  const { keyring } = settings;
  if (!keyring) return undefined;
  let { manifest } = tree;
  try {
    manifest = readOwnManifest(settings, manifest) ?? manifest;
  } catch (error) {
    // A backup may be the one way to save a database whose directory is gone.
    if (!(error instanceof Displaced)) throw error;
  }
  return { keyring, keySlot: manifest.keySlot! };
}

function* fingerprintsOfFull(backup: BackupReader): Steps<Set<number>> {
  const full = openBackup(backup);
  try {
    return yield* fingerprintsOf(full.latest().cursor());
  } finally {
    full.close();
  }
}

/** Undefined if no backup can be read there. */
function pointAt(fs: FileSystem, path: string, keyring: Keyring | undefined): BackupPoint | undefined {
  try {
    const backup = new BackupReader(fs, path, { keyring });
    backup.close();
    return backup.point;
  } catch (error) {
    if (error instanceof VarveError) return undefined;
    throw error;
  }
}
