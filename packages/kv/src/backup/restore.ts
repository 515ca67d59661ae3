import { join, resolve } from 'node:path';
import { inspect, types } from 'node:util';
import { openVerified } from '../backup-file/reader.js';
import type { BackupReader } from '../backup-file/reader.js';
import { wallClockMs } from '../clock.js';
import { Engine } from '../engine.js';
import { VarveError, storageError } from '../errors.js';
import type { FileSystem } from '../fs/file-system.js';
import { copyFile, withFile } from '../fs/io.js';
import { nodeFileSystem } from '../fs/node-file-system.js';
import { checkPath } from '../options.js';
import type { Environment } from '../options.js';
import { refuseAmbiguousTime } from './clock-jumps.js';
import { History } from './history.js';
import { applyIncrement, stateChecksumOf } from './increment.js';
import { Loader } from './loader.js';
import { Replay } from './replay.js';

export interface RecoveryOptions {
  /** Goes on from the last backup, through the logs that the database archived here. */
  archiveDir?: string;
  /** Stops at the last commit at or before this time or sequence number. */
  until?: Date | number;
}

/** Makes the recovered database in an empty directory. */
export type Recover = (directory: string) => void;

/**
 * Reads a chain of backups whole, and calls `use` if it is sound. The files stay open meanwhile, so that a new backup
 * under one of their names changes nothing.
 */
export function withRecovery(
  files: string | readonly string[],
  options: RecoveryOptions,
  environment: Environment,
  use: (recover: Recover) => void,
): void {
  const { fs = nodeFileSystem, now = wallClockMs } = environment;
  const { archiveDir, until } = options;
  const paths: readonly string[] = Array.isArray(files) ? files : [files as string];
  if (paths.length === 0) throw refusal('Name at least one backup.');
  checkOptions(options);
  const backups: BackupReader[] = [];
  try {
    for (const path of paths) {
      backups.push(openVerified(fs, path));
      checkLink(backups.at(-1)!, backups.at(-2));
    }
    const chain = chainUpTo(backups, until);
    const { point } = chain.at(-1)!;
    const isReached = until === point.sequence || (until === undefined && archiveDir === undefined);
    if (!isReached && archiveDir === undefined) throw refusal('The option until needs archiveDir, where the logs are.');
    const history = isReached ? undefined : new History(fs, resolve(archiveDir!), point.databaseId);
    if (history && typeof until === 'object') refuseAmbiguousTime(history, point, until, now());
    use((directory) => {
      unpack(fs, chain[0], directory);
      if (chain.length === 1 && !history) return;
      withStagedEngine(directory, environment, (engine) => {
        if (chain.length > 1) applyIncrements(chain.slice(1), engine);
        const loader = new Loader(engine);
        if (history) new Replay(history, point, until).into(loader);
        loader.finish();
      });
    });
  } catch (error) {
    throw storageError(`restore ${paths[0]}`, error);
  } finally {
    for (const backup of backups) backup.close();
  }
}

/** Opens a database that is being put together, and leaves all of it in tables. */
export function withStagedEngine<T>(directory: string, environment: Environment, use: (engine: Engine) => T): T {
  let failure: VarveError | undefined;
  const engine = Engine.open(
    directory,
    { durability: 'write', cacheSize: 16 * 1024 * 1024, onError: (error) => (failure = error) },
    // Flushing as it closes spares a small database the start of a worker.
    { ...environment, tuning: { ...environment.tuning, flushOnCloseBytes: 0 } },
  );
  let result: T;
  try {
    result = use(engine);
  } finally {
    engine.close();
  }
  if (engine.tree.manifest.flushedSequence < engine.sequence) throw storageError(`fill ${directory}`, failure);
  return result;
}

function unpack(fs: FileSystem, full: BackupReader, directory: string): void {
  for (const name of full.parts.keys()) {
    withFile(fs, join(directory, name), 'create', (copy) => {
      copyFile(full.part(name), copy);
      // Without this, a crash could empty a table of a database that was reported as restored.
      copy.sync('restore');
    });
  }
}

function applyIncrements(increments: BackupReader[], engine: Engine): void {
  for (const increment of increments) applyIncrement(increment, engine);
  const { path, point } = increments.at(-1)!;
  if (stateChecksumOf(engine) === point.stateChecksum) return;
  throw refusal(
    `The chain that ends in ${path} mixes backups of two copies of one database directory, whose histories have ` +
      'parted. Restore a shorter chain.',
  );
}

/** Leaves out the increments that were taken after `until`, or that may have been, by a clock that was set back. */
function chainUpTo(backups: BackupReader[], until: Date | number | undefined): BackupReader[] {
  if (until === undefined) return backups;
  const firstLate = backups.findIndex(({ point: { sequence, createdAt } }, i) => {
    if (typeof until === 'number') return sequence > until;
    return createdAt > until.getTime() || (i > 0 && createdAt < backups[i - 1].point.createdAt);
  });
  if (firstLate === 0) throw refusal(`${backups[0].path} was taken after until. Start from an earlier backup.`);
  return firstLate < 0 ? backups : backups.slice(0, firstLate);
}

function checkLink({ path, point }: BackupReader, previous: BackupReader | undefined): void {
  if (!previous) {
    if (point.since !== null)
      throw refusal(`${path} is an incremental backup. Name the full backup first, then each increment in order.`);
  } else if (point.databaseId !== previous.point.databaseId) {
    throw refusal(`${path} is a backup of another database than ${previous.path}.`);
  } else if (point.since === null) {
    throw refusal(`${path} is a full backup, and can only come first.`);
  } else if (point.since !== previous.point.sequence) {
    throw refusal(
      `${path} follows a backup at sequence number ${point.since}, but ${previous.path} is at ${previous.point.sequence}. ` +
        'An increment is missing or out of order.',
    );
  }
}

function checkOptions({ archiveDir, until }: RecoveryOptions): void {
  if (archiveDir !== undefined) checkPath('The option archiveDir', archiveDir);
  if (until === undefined || Number.isSafeInteger(types.isDate(until) ? until.getTime() : until)) return;
  throw refusal(`The option until must be a Date or a sequence number, not ${inspect(until)}.`);
}

function refusal(message: string): VarveError {
  return new VarveError('InvalidArgument', message);
}
