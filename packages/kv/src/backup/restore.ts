import { join, resolve } from 'node:path';
import { inspect, types } from 'node:util';
import type { EncryptionKey } from '../api.js';
import { BackupReader, openVerified } from '../backup-file/reader.js';
import { wallClockMs } from '../clock.js';
import { Keyring } from '../encryption/keyring.js';
import type { Keys } from '../encryption/keyring.js';
import type { Engine } from '../engine.js';
import { VarveError, codeOf, storageError } from '../errors.js';
import type { FileSystem } from '../fs/file-system.js';
import { copyFile, withFile } from '../fs/io.js';
import { nodeFileSystem } from '../fs/node-file-system.js';
import { checkEncryptionKey, checkPath } from '../options.js';
import type { Environment } from '../options.js';
import { refuseAmbiguousTime } from './clock-jumps.js';
import { History } from './history.js';
import { applyIncrement, stateChecksumOf } from './increment.js';
import { Loader } from './loader.js';
import { recode } from './recode.js';
import { Replay } from './replay.js';
import { openBackup, withStagedEngine } from './staged-engine.js';

export interface RecoveryOptions {
  /** Goes on from the last backup, through the logs that the database archived here. */
  archiveDir?: string;
  /** Stops at the last commit at or before this time or sequence number. */
  until?: Date | number;
  /** The key that the backups were made under. Where it was changed between them, either will do. */
  encryptionKey?: EncryptionKey | undefined;
  /** Rewrites all data under a new data key, which this key opens, or with `null` leaves it unencrypted. */
  newEncryptionKey?: EncryptionKey | null;
}

/** Makes the recovered database in an empty directory. */
export type Recover = (directory: string) => void;

/**
 * Reads a chain of backups whole, and calls `use` if it is sound. The files stay open meanwhile, so that a new backup
 * under one of their names changes nothing. `use` gets the environment in which the recovered database opens.
 */
export function withRecovery(
  files: string | readonly string[],
  options: RecoveryOptions,
  environment: Environment,
  use: (recover: Recover, environment: Environment) => void,
): void {
  const { fs = nodeFileSystem, now = wallClockMs, entropy } = environment;
  const { archiveDir, until, encryptionKey, newEncryptionKey } = options;
  const paths: readonly string[] = Array.isArray(files) ? files : [files as string];
  if (paths.length === 0) throw refusal('Name at least one backup.');
  checkOptions(options);
  const backups: BackupReader[] = [];
  try {
    for (const path of paths) checkPath("The backup's file", path);
    const keyring = encryptionKey === undefined ? undefined : unlockChain(fs, paths, { encryptionKey, entropy });
    for (const path of paths) {
      backups.push(openVerified(fs, path, { encryptionKey, keyring }));
      checkLink(backups.at(-1)!, backups.at(-2));
    }
    const chain = chainUpTo(backups, until);
    const { point } = chain.at(-1)!;
    const isReached = until === point.sequence || (until === undefined && archiveDir === undefined);
    if (!isReached && archiveDir === undefined) throw refusal('The option until needs archiveDir, where the logs are.');
    const history = isReached ? undefined : new History(fs, resolve(archiveDir!), point.databaseId, keyring);
    if (history && typeof until === 'object') refuseAmbiguousTime(history, point, until, now());
    const isRecoded = newEncryptionKey !== undefined;
    const newKeyring = newEncryptionKey ? Keyring.create(newEncryptionKey, entropy) : undefined;
    const result = { ...environment, keyring: isRecoded ? newKeyring : keyring };
    const recover: Recover = (directory) => {
      if (isRecoded) recodeBackup(chain[0], directory, result);
      else unpack(fs, chain[0], directory);
      if (chain.length === 1 && !history) return;
      withStagedEngine(directory, result, (engine) => {
        if (chain.length > 1) applyIncrements(chain.slice(1), engine);
        const loader = new Loader(engine);
        if (history) new Replay(history, point, until).into(loader);
        loader.finish();
      });
    };
    use(recover, result);
  } catch (error) {
    throw storageError(`restore ${paths[0]}`, error);
  } finally {
    for (const backup of backups) backup.close();
  }
}

/** The backups of one database share its data key, so a key that opens one of them opens all. */
function unlockChain(fs: FileSystem, paths: readonly string[], keys: Keys): Keyring {
  let wrongKey: unknown;
  // Each try at a passphrase takes long, and the key is most likely the newest or the oldest.
  for (const path of new Set([paths.at(-1)!, ...paths])) {
    try {
      const backup = new BackupReader(fs, resolve(path), keys);
      backup.close();
      return backup.keyring!;
    } catch (error) {
      if (codeOf(error) !== 'WrongEncryptionKey') throw error;
      wrongKey ??= error;
    }
  }
  throw wrongKey;
}

/** Reads the backup in place, so that a plain one that is being encrypted leaves nothing readable at the target. */
function recodeBackup(full: BackupReader, directory: string, environment: Environment): void {
  const source = openBackup(full);
  try {
    recode(source, directory, environment);
  } finally {
    source.close();
  }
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

function checkLink({ path, point, keyring }: BackupReader, previous: BackupReader | undefined): void {
  if (!previous) {
    if (point.since !== null)
      throw refusal(`${path} is an incremental backup. Name the full backup first, then each increment in order.`);
  } else if (point.databaseId !== previous.point.databaseId || keyring !== previous.keyring) {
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

function checkOptions({ archiveDir, until, encryptionKey, newEncryptionKey }: RecoveryOptions): void {
  if (encryptionKey !== undefined) checkEncryptionKey('The option encryptionKey', encryptionKey);
  if (newEncryptionKey !== undefined && newEncryptionKey !== null)
    checkEncryptionKey('The option newEncryptionKey', newEncryptionKey);
  if (archiveDir !== undefined) checkPath('The option archiveDir', archiveDir);
  if (until === undefined || Number.isSafeInteger(types.isDate(until) ? until.getTime() : until)) return;
  throw refusal(`The option until must be a Date or a sequence number, not ${inspect(until)}.`);
}

function refusal(message: string): VarveError {
  return new VarveError('InvalidArgument', message);
}
