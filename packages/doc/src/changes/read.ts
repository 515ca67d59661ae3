import { type Reader, VarveError } from '#kv';
import { type ChangeLog, type Head, type LoggedChange, changesAt, missingChange } from './log.js';
import type { Place } from './token.js';

/** A reader holds one batch at a time. It ends with the record that brings it to either of these. */
const BATCH = { changes: 1024, bytes: 256 * 1024 };

/** The next changes past a place. None if that is the end. Throws `ChangesExpired` unless the log leads on from it. */
export function readPast(reader: Reader, log: ChangeLog, head: Head, place: Place, name: string): LoggedChange[] {
  if (place.position < head.start.position) {
    throw changesExpired(name, 'some that follow this token are older than keepSeconds, or it is of another log');
  }
  if (place.position > head.end.position || stampAt(reader, log, head, place.position) !== place.stamp) {
    const causes = 'it is of another log, or a restore or a power loss has undone its change';
    throw changesExpired(name, `the log has no such token: ${causes}`);
  }
  const batch: LoggedChange[] = [];
  if (place.position === head.end.position) return batch;
  const cursor = log.scan(reader, place.position + 1);
  try {
    let next = place.position + 1;
    for (let bytes = 0; next <= head.end.position && batch.length < BATCH.changes && bytes < BATCH.bytes;) {
      const changes = cursor.next() ? changesAt(cursor).filter(({ position }) => position >= next) : [];
      if (changes[0]?.position !== next) throw missingChange(next);
      batch.push(...changes);
      next += changes.length;
      bytes += cursor.valueEnd - cursor.valueStart;
    }
    return batch;
  } finally {
    cursor.close();
  }
}

export function changesExpired(name: string, reason: string): VarveError {
  const advice = 'Follow it afresh, without a token, and read the documents again';
  return new VarveError('ChangesExpired', `The changes of '${name}' cannot go on from here: ${reason}. ${advice}.`);
}

function stampAt(reader: Reader, log: ChangeLog, { start, end }: Head, position: number): number {
  if (position === start.position) return start.stamp;
  return position === end.position ? end.stamp : log.find(reader, position).stamp;
}
