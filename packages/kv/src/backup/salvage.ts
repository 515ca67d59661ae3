import { isBackupFile } from '../backup-file/container.js';
import { mountBackup } from '../backup-file/in-place.js';
import { BackupReader } from '../backup-file/reader.js';
import type { Keyring } from '../encryption/keyring.js';
import type { Engine } from '../engine.js';
import { RangeTombstones } from '../entry/range-tombstones.js';
import { VarveError, codeOf, isForgery } from '../errors.js';
import { fileNumbers, logPath, tablePath } from '../fs/file-names.js';
import type { FileSystem } from '../fs/file-system.js';
import { CurrentKey } from '../read/current-key.js';
import { Merge } from '../read/merge.js';
import { readManifest } from '../version/manifest.js';
import type { Manifest } from '../version/manifest.js';
import { openLog } from '../wal/log-file.js';
import type { LogFile } from '../wal/log-file.js';
import { LogReader } from '../wal/reader.js';
import type { LogRecord } from '../wal/record.js';
import { pastBadSectors } from './bad-sectors.js';
import { Loader } from './loader.js';
import { SalvageCursor } from './salvage-cursor.js';

/**
 * Copies the newest readable version of every key of a database or a full backup into `target`, and says what could
 * not be read. Only reads `path`, whose keyring comes from `unlockDamaged`.
 */
export function salvage(disk: FileSystem, path: string, target: Engine, keyring: Keyring | undefined): string[] {
  const fs = pastBadSectors(disk);
  const backup = isBackupFile(fs, path) ? new BackupReader(fs, path, { keyring }) : undefined;
  try {
    return salvageDirectory(backup ? mountBackup(backup) : fs, path, target, keyring);
  } finally {
    backup?.close();
  }
}

function salvageDirectory(fs: FileSystem, directory: string, target: Engine, keyring: Keyring | undefined): string[] {
  const names = fs.kind(directory) === 'directory' ? fs.list(directory) : [];
  const tables = fileNumbers(names, 'table');
  const logs = fileNumbers(names, 'wal');
  if (tables.length + logs.length === 0) {
    throw new VarveError(
      'InvalidArgument',
      `${directory} holds no tables or logs of a VarveDB database. Check the path.`,
    );
  }
  const losses: string[] = [];
  let manifest: Manifest | undefined;
  try {
    manifest = readManifest(fs, directory, keyring);
  } catch (error) {
    if (codeOf(error) !== 'Corruption') throw error;
    losses.push('The manifest cannot be read, so every table was used, and deleted ranges may have come back.');
  }
  const loader = new Loader(target);
  const known = manifest?.levels.flat() ?? tables.map((number) => ({ number, salt: undefined }));
  const cursors = known.map(
    ({ number, salt }) => new SalvageCursor(fs, tablePath(directory, number), losses, { keyring, salt }),
  );
  const merge = new Merge(cursors);
  const ranges = new RangeTombstones(manifest?.rangeTombstones);
  const current = new CurrentKey();
  let tableSequence = 0;
  for (merge.seek(undefined); merge.top; merge.advance()) {
    const { keyRegion, keyLength, sequence, isTombstone, valueBytes, valueStart, valueEnd } = merge.top;
    tableSequence = Math.max(tableSequence, sequence);
    if (!current.moveTo(merge.top) || isTombstone) continue;
    if ((ranges.covering(keyRegion.bytes, keyLength, Infinity)?.sequence ?? 0) > sequence) continue;
    loader.next().put(keyRegion.bytes.subarray(0, keyLength), valueBytes.subarray(valueStart, valueEnd));
  }
  const first = manifest?.logNumber ?? logs[0] ?? 1;
  const last = Math.max(first, logs.at(-1) ?? 0);
  for (let number = first; number <= last; number++) {
    const sealedBytes = manifest?.sealedLogNumber === number ? manifest.sealedLogBytes : 0;
    const next = tryOpenLog(fs, logPath(directory, number + 1), keyring);
    next?.file.close();
    const nextSequence = next?.sequence ?? 0;
    const facts = { keyring, after: tableSequence, sealedBytes, nextSequence, isLast: number === last };
    salvageLog(fs, logPath(directory, number), facts, loader, losses);
  }
  loader.finish();
  return losses;
}

/** What the other files tell of a log. */
interface LogFacts {
  keyring: Keyring | undefined;
  /** Commits up to this are in tables. */
  after: number;
  sealedBytes: number;
  /** Where the next log starts, or 0. */
  nextSequence: number;
  isLast: boolean;
}

function tryOpenLog(fs: FileSystem, path: string, keyring: Keyring | undefined): LogFile | undefined {
  try {
    return openLog(fs, path, 'read', keyring);
  } catch (error) {
    if (codeOf(error) !== 'Corruption') throw error;
    return undefined;
  }
}

function salvageLog(
  fs: FileSystem,
  path: string,
  { keyring, after, sealedBytes, nextSequence, isLast }: LogFacts,
  loader: Loader,
  losses: string[],
): void {
  const log = tryOpenLog(fs, path, keyring);
  if (!log) return void losses.push(`${path} is missing, or its header is damaged: its commits are lost.`);
  try {
    for (const reader = new LogReader(log); ;) {
      let record: LogRecord | undefined;
      let isForged = false;
      try {
        record = reader.next();
      } catch (error) {
        isForged = isForgery(error);
        if (!isForged) throw error;
      }
      if (record?.operationCount === 0) {
        if (isLast) losses.push(`The log after ${path} is missing: its commits are lost.`);
        return;
      }
      if (record && record.sequence > after) loader.replay(record);
      if (record) continue;
      const { endBytes } = log;
      const goesOn = reader.skipDamage();
      if (goesOn || isForged || reader.isTorn || log.sequence < nextSequence || endBytes < sealedBytes)
        losses.push(`${path} lost commits at byte ${endBytes}.`);
      if (!goesOn) return;
    }
  } finally {
    log.file.close();
  }
}
