import { basename, join, resolve } from 'node:path';
import { inspect, types } from 'node:util';
import { Engine } from '../engine.js';
import { VarveError } from '../errors.js';
import type { FileSystem } from '../fs/file-system.js';
import { copyFile, withFile } from '../fs/io.js';
import { checkPath } from '../options.js';
import type { Environment } from '../options.js';
import { verifyBackup } from './backup.js';
import { BackupReader } from './container.js';
import type { BackupPoint } from './container.js';
import { applyIncrement } from './increment.js';
import { Loader } from './loader.js';
import { replayArchive } from './replay.js';

export interface RecoveryOptions {
  /** Goes on from the last backup, through the logs that the database archived here. */
  archiveDir?: string;
  /** Stops at the last commit at or before this time or sequence number. */
  until?: Date | number;
}

/** A chain of backups that has been read whole and found sound, and the point to recover to. */
export class Recovery {
  private readonly fs: FileSystem;
  private readonly paths: string[];
  private readonly last: BackupPoint;
  private readonly options: RecoveryOptions;

  constructor(fs: FileSystem, files: string | readonly string[], options: RecoveryOptions) {
    const paths: readonly string[] = Array.isArray(files) ? files : [files as string];
    if (paths.length === 0) throw refusal('Name at least one backup.');
    const points = paths.map((path) => verifyBackup(fs, path));
    points.forEach((point, i) => checkLink(paths[i], point, paths[i - 1], points[i - 1]));
    this.fs = fs;
    this.paths = paths.map((path) => resolve(path));
    this.last = points.at(-1)!;
    this.options = options;
    checkRecoveryPoint(options, this.last, this.paths.at(-1)!);
  }

  /** Makes the recovered database in an empty directory. */
  buildIn(directory: string, environment: Environment): void {
    const { fs } = this;
    const { archiveDir, until } = this.options;
    const [full, ...increments] = this.paths;
    withBackup(fs, full, (backup) => {
      for (const name of backup.parts.keys()) {
        withFile(fs, join(directory, name), 'create', (copy) => {
          copyFile(backup.part(name), copy);
          // Without this, a crash could empty a table of a database that was reported as restored.
          copy.sync('restore');
        });
      }
    });
    if (increments.length === 0 && archiveDir === undefined) return;
    withStagedEngine(directory, environment, (engine) => {
      for (const path of increments) withBackup(fs, path, (increment) => applyIncrement(increment, engine));
      const loader = new Loader(engine);
      if (archiveDir !== undefined) replayArchive(fs, resolve(archiveDir), this.last, until, loader);
      loader.finish();
    });
  }
}

/** Opens a database that is being put together, and leaves all of it in tables. */
export function withStagedEngine<T>(directory: string, environment: Environment, use: (engine: Engine) => T): T {
  // A failed job is thrown by the write or flush that waits for it.
  const engine = Engine.open(
    directory,
    { durability: 'write', cacheSize: 16 * 1024 * 1024, onError() {} },
    environment,
  );
  try {
    const result = use(engine);
    engine.flush();
    return result;
  } finally {
    engine.close();
  }
}

function withBackup(fs: FileSystem, path: string, use: (backup: BackupReader) => void): void {
  const backup = new BackupReader(fs, path);
  try {
    use(backup);
  } finally {
    backup.close();
  }
}

function checkLink(path: string, point: BackupPoint, previousPath: string, previous: BackupPoint | undefined): void {
  if (!previous) {
    if (point.since !== null)
      throw refusal(`${path} is an incremental backup. Name the full backup first, then each increment in order.`);
  } else if (point.databaseId !== previous.databaseId) {
    throw refusal(`${path} is a backup of another database than ${basename(previousPath)}.`);
  } else if (point.since === null) {
    throw refusal(`${path} is a full backup, and can only come first.`);
  } else if (point.since !== previous.sequence) {
    throw refusal(
      `${path} follows a backup at sequence number ${point.since}, but ${basename(previousPath)} is at ${previous.sequence}. ` +
        'An increment is missing or out of order.',
    );
  }
}

function checkRecoveryPoint({ archiveDir, until }: RecoveryOptions, last: BackupPoint, path: string): void {
  if (archiveDir !== undefined) checkPath('The option archiveDir', archiveDir);
  if (until === undefined) return;
  const isDate = types.isDate(until);
  if (!Number.isSafeInteger(isDate ? until.getTime() : until)) {
    throw refusal(`The option until must be a Date or a sequence number, not ${inspect(until)}.`);
  }
  if (archiveDir === undefined) throw refusal('The option until needs archiveDir, where the logs are.');
  if (isDate ? until.getTime() < last.createdAt : until < last.sequence) {
    throw refusal(`${path} was taken after until. Start from an earlier backup.`);
  }
}

function refusal(message: string): VarveError {
  return new VarveError('InvalidArgument', message);
}
