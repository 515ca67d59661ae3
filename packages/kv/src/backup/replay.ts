import { fileNumbers } from '../directory/file-names.js';
import { VarveError, corruption } from '../errors.js';
import type { FileSystem } from '../fs/file-system.js';
import { archivedLogPath } from '../wal/archive.js';
import { openLog } from '../wal/log-file.js';
import { LogReader } from '../wal/reader.js';
import type { BackupPoint } from './container.js';
import type { Loader } from './loader.js';

/** Applies the archived commits after a backup, up to the last one at or before `until`. */
export function replayArchive(
  fs: FileSystem,
  archiveDir: string,
  from: BackupPoint,
  until: Date | number | undefined,
  loader: Loader,
): void {
  if (fs.kind(archiveDir) !== 'directory') {
    throw new VarveError('InvalidArgument', `There is no archive at ${archiveDir}. Check the path.`);
  }
  const prefix = `${from.databaseId}-`;
  const names = fs.list(archiveDir).filter((name) => name.startsWith(prefix));
  const lastNumber =
    fileNumbers(
      names.map((name) => name.slice(prefix.length)),
      'wal',
    ).at(-1) ?? 0;
  const maxSequence = typeof until === 'number' ? until : Infinity;
  const maxTimeMs = typeof until === 'object' ? until.getTime() : Infinity;
  let { sequence } = from;
  let reachedMs = from.createdAt;

  for (let number = from.logNumber; sequence < maxSequence; number++) {
    const path = archivedLogPath(archiveDir, from.databaseId, number);
    const log = openLog(fs, path, 'read');
    if (!log) {
      if (number < lastNumber || (number === from.logNumber && from.logHasCommits))
        throw corruption(path, 0, 'the file is missing');
      if (until === undefined || reachedMs >= maxTimeMs) return;
      throw new VarveError(
        'InvalidArgument',
        `The archive ends at sequence number ${sequence}, ${new Date(reachedMs).toISOString()}, which is before until. ` +
          `Either ${path} is missing, or nothing later was archived: leave until out to restore all of it.`,
      );
    }
    try {
      if (log.databaseId !== from.databaseId || log.number !== number || log.sequence > sequence) {
        throw corruption(path, 0, 'it is not the log that belongs here');
      }
      const reader = new LogReader(log);
      for (let record = reader.next(); ; record = reader.next()) {
        if (!record) throw corruption(path, log.endBytes, 'commits cannot be read');
        const isNew = record.sequence > sequence;
        if (isNew && (record.sequence > maxSequence || record.timeMs > maxTimeMs)) return;
        if (isNew) loader.replay(record);
        sequence = Math.max(sequence, record.sequence);
        reachedMs = Math.max(reachedMs, record.timeMs);
        if (record.operationCount === 0) break;
      }
    } finally {
      log.file.close();
    }
  }
}
