import type { BackupPoint } from '../backup-file/container.js';
import { VarveError } from '../errors.js';
import type { LogFile } from '../wal/log-file.js';
import { LogReader } from '../wal/reader.js';
import type { LogRecord } from '../wal/record.js';
import type { History } from './history.js';
import type { Loader } from './loader.js';

/** Applies the commits after a backup, up to the last one at or before `until`. */
export class Replay {
  private readonly history: History;
  private readonly from: BackupPoint;
  private readonly until: Date | number | undefined;
  private readonly maxSequence: number;
  private readonly maxTimeMs: number;
  private sequence: number;
  private reachedMs: number;

  constructor(history: History, from: BackupPoint, until: Date | number | undefined) {
    this.history = history;
    this.from = from;
    this.until = until;
    this.maxSequence = typeof until === 'number' ? until : Infinity;
    this.maxTimeMs = typeof until === 'object' ? until.getTime() : Infinity;
    this.sequence = from.sequence;
    this.reachedMs = from.createdAt;
  }

  into(loader: Loader): void {
    const { history } = this;
    for (let number = this.from.logNumber; this.sequence < this.maxSequence; number++) {
      const found = history.open(number);
      if (!found) {
        if (history.goesOn(number, this.sequence)) throw this.gap(history.archivedPath(number), 0, 'is missing');
        return this.checkEnd(history.archivedPath(number), { isWhole: history.isClosedAt(number) });
      }
      try {
        if (!this.replayLog(found.log, found.isArchived, loader)) return;
      } finally {
        found.log.file.close();
      }
    }
  }

  /** Tells whether to go on to the next log. */
  private replayLog(log: LogFile, isArchived: boolean, loader: Loader): boolean {
    const reader = new LogReader(log);
    // Only the backup's own log holds commits that the backup has too.
    const overlaps = log.number === this.from.logNumber;
    while (this.sequence < this.maxSequence) {
      const record = this.nextRecord(reader, log, isArchived);
      if (!record) {
        this.checkEnd(log.path, { isWhole: true });
        return false;
      }
      if (overlaps && record.sequence <= this.sequence && record.operationCount > 0) continue;
      if (record.sequence - record.operationCount !== this.sequence) {
        throw this.gap(log.path, log.endBytes - record.length, 'does not continue the history before it');
      }
      if (record.operationCount > 0 && (record.sequence > this.maxSequence || record.timeMs > this.maxTimeMs)) break;
      loader.replay(record);
      this.sequence = record.sequence;
      this.reachedMs = Math.max(this.reachedMs, record.timeMs);
      if (record.operationCount === 0) return record.timeMs <= this.maxTimeMs;
    }
    return false;
  }

  /** Undefined only at the true end of the newest log. */
  private nextRecord(reader: LogReader, log: LogFile, isArchived: boolean): LogRecord | undefined {
    let record = reader.next();
    if (record) return record;
    const hasMore =
      isArchived ||
      log.sequence < this.sequence ||
      reader.findsProofOfLoss() ||
      this.history.goesOn(log.number, log.sequence);
    if (!hasMore) return undefined;
    // A live writer may have gone on since we looked.
    record = reader.next();
    if (record) return record;
    throw this.gap(log.path, log.endBytes, `is damaged at byte ${log.endBytes}`);
  }

  /** `isWhole`: no commit is known to have followed, so any later time is reached too. */
  private checkEnd(nextPath: string, { isWhole }: { isWhole: boolean }): void {
    const { until, sequence, reachedMs } = this;
    if (until === undefined || (typeof until === 'object' && (isWhole || reachedMs >= this.maxTimeMs))) return;
    const doubt = isWhole ? '' : ` Later commits would be in ${nextPath}, which is missing or was never archived.`;
    throw new VarveError(
      'InvalidArgument',
      `The archive ends at sequence number ${sequence}, ${new Date(reachedMs).toISOString()}, which is before until.` +
        `${doubt} Leave until out to restore all that there is.`,
    );
  }

  private gap(file: string, offset: number, problem: string): VarveError {
    const advice = `Put that log back, or restore what comes before it with { until: ${this.sequence} }`;
    return new VarveError('Corruption', `${file} ${problem}. ${advice}.`, { file, offset });
  }
}
