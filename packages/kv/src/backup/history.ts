import type { Keyring } from '../encryption/keyring.js';
import { VarveError, codeOf, corruption } from '../errors.js';
import { fileNumbers, logPath } from '../fs/file-names.js';
import type { FileSystem } from '../fs/file-system.js';
import { archivedLogPath, readSource } from '../wal/archive.js';
import type { ArchiveSource } from '../wal/archive.js';
import { openLog } from '../wal/log-file.js';
import type { LogFile } from '../wal/log-file.js';

/** The logs of one database: those in an archive, and those still in its directory, if that is there. Only reads. */
export class History {
  private readonly fs: FileSystem;
  private readonly archiveDir: string;
  private readonly databaseId: string;
  private readonly keyring: Keyring | undefined;
  private readonly source: ArchiveSource | undefined;

  constructor(fs: FileSystem, archiveDir: string, databaseId: string, keyring: Keyring | undefined) {
    if (fs.kind(archiveDir) !== 'directory') {
      throw new VarveError('InvalidArgument', `There is no archive at ${archiveDir}. Check the path.`);
    }
    this.fs = fs;
    this.archiveDir = archiveDir;
    this.databaseId = databaseId;
    this.keyring = keyring;
    this.source = readSource(fs, archiveDir, databaseId, keyring);
    if (this.source || this.archivedNumbers().length > 0) return;
    const advice = 'Check the path, and that the database was opened with that archiveDir';
    throw new VarveError('InvalidArgument', `${archiveDir} holds no logs of the database in this backup. ${advice}.`);
  }

  archivedPath(number: number): string {
    return archivedLogPath(this.archiveDir, this.databaseId, number);
  }

  /** The caller closes the log. A log that is not archived may be unfinished, and still growing. */
  open(number: number): { log: LogFile; isArchived: boolean } | undefined {
    const path = this.archivedPath(number);
    const live = this.fs.kind(path) === undefined ? this.openLive(number) : undefined;
    // The archive comes last, because a writer may move the log there at any moment.
    const log = live ?? openLog(this.fs, path, 'read', this.keyring);
    if (log && (log.databaseId !== this.databaseId || log.number !== number)) {
      log.file.close();
      throw corruption(log.path, 0, 'it is not the log that belongs here');
    }
    return log && { log, isArchived: !live };
  }

  /** Whether anything shows that this log was finished, or that commits followed `sequence` in or after it. */
  goesOn(number: number, sequence: number): boolean {
    if (number < (this.source?.logNumber ?? 0) || this.archivedNumbers().some((later) => later > number)) return true;
    const directory = this.liveDirectory();
    return fileNumbers(directory ? this.fs.list(directory) : [], 'wal').some((later) => {
      const log = later > number ? this.openLive(later) : undefined;
      log?.file.close();
      return log !== undefined && log.sequence > sequence;
    });
  }

  isClosedAt(number: number): boolean {
    return this.source?.isClosed === true && this.source.logNumber === number;
  }

  private archivedNumbers(): number[] {
    const prefix = `${this.databaseId}-`;
    const names = this.fs.list(this.archiveDir).filter((name) => name.startsWith(prefix));
    return fileNumbers(
      names.map((name) => name.slice(prefix.length)),
      'wal',
    );
  }

  private liveDirectory(): string | undefined {
    try {
      return this.source && this.fs.kind(this.source.directory) === 'directory' ? this.source.directory : undefined;
    } catch (error) {
      // On another machine, the path may lead anywhere.
      if (['EACCES', 'EPERM', 'ENOTDIR'].includes(codeOf(error) ?? '')) return undefined;
      throw error;
    }
  }

  /** Another database may have taken the directory, and a log that is being created has no header yet. */
  private openLive(number: number): LogFile | undefined {
    const directory = this.liveDirectory();
    try {
      const log =
        directory === undefined ? undefined : openLog(this.fs, logPath(directory, number), 'read', this.keyring);
      if (log?.databaseId === this.databaseId) return log;
      log?.file.close();
    } catch (error) {
      if (codeOf(error) !== 'Corruption') throw error;
    }
    return undefined;
  }
}
