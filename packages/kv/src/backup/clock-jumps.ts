import type { BackupPoint } from '../backup-file/container.js';
import { VarveError, codeOf } from '../errors.js';
import { LogReader } from '../wal/reader.js';
import type { LogRecord } from '../wal/record.js';
import type { History } from './history.js';

/** A clock that is being corrected steps back by less than this. */
const TOLERATED_STEP_MS = 1000;

/**
 * Refuses a time that does not name one point in the history after a backup, because the clock jumped. The dates alone
 * cannot tell whether the earlier commits were dated ahead or the later ones behind, and a wrong guess would either lose
 * commits or keep the very mistake that the restore is meant to undo.
 */
export function refuseAmbiguousTime(history: History, from: BackupPoint, until: Date, nowMs: number): void {
  const untilMs = until.getTime();
  let beforeFirstLate: number | undefined;
  let last = { sequence: from.sequence, timeMs: from.createdAt };
  let highest = last;
  for (const { sequence, operationCount, timeMs } of readableRecords(history, from.logNumber)) {
    if (sequence < from.sequence) continue;
    if (timeMs > untilMs) beforeFirstLate ??= sequence - operationCount;
    else if (operationCount > 0 && sequence > from.sequence) last = { sequence, timeMs };
    if (last.timeMs >= highest.timeMs) highest = last;
  }
  if (beforeFirstLate !== undefined && beforeFirstLate < last.sequence)
    throw ambiguous(until, beforeFirstLate, last.sequence);
  // Commits that are dated behind may have been made at any time up to now.
  const isDatedBehind = last.timeMs < highest.timeMs - TOLERATED_STEP_MS;
  if (isDatedBehind && untilMs < nowMs) throw ambiguous(until, highest.sequence, last.sequence);
}

/** Goes past logs that are missing or damaged. The replay reports those, if it needs them. */
function* readableRecords(history: History, firstLog: number): Generator<LogRecord> {
  for (let number = firstLog, sequence = 0; ; number++) {
    try {
      const log = history.open(number)?.log;
      if (!log && !history.goesOn(number, sequence)) return;
      if (!log) continue;
      try {
        const reader = new LogReader(log);
        for (let record = reader.next(); record; record = reader.next()) yield record;
        sequence = log.sequence;
      } finally {
        log.file.close();
      }
    } catch (error) {
      if (codeOf(error) !== 'Corruption') throw error;
      if (!history.goesOn(number, sequence)) return;
    }
  }
}

function ambiguous(until: Date, earlier: number, later: number): VarveError {
  return new VarveError(
    'InvalidArgument',
    `The clock jumped while these commits were made, so ${until.toISOString()} does not name one point among them. ` +
      `Restore with { until: ${later} } for the last commit dated at or before it, or with { until: ${earlier} } to ` +
      'stop before the commits whose dates are in doubt.',
  );
}
