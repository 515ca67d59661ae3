// Gives back the space of changes that are older than their log keeps.
import type { Engine, Writer } from '#kv';
import type { Handle } from './handle.js';
import { type ChangeLog, type Head, logOf } from './log.js';
import { LogEnds } from './log-ends.js';

/** Each trim costs a range tombstone, so commits let a log overrun its time by this share, and this much at least. */
const OVERRUN_SHARE = 1 / 16;
const MIN_OVERRUN_MS = 100;

/** For a commit that appends. It changes `head`, which the caller stores. */
export function trimIfDue(engine: Engine, latest: Writer, log: ChangeLog, head: Head, nowMs: number): void {
  const overrunMs = Math.max(log.keepMs * OVERRUN_SHARE, MIN_OVERRUN_MS);
  if (holdsOlder(head, nowMs - log.keepMs - overrunMs)) trim(engine, latest, log, head, nowMs);
}

/** Trims a collection's log exactly, in a commit of its own, if that drops anything. */
export function trimLog(handle: Handle, name: string): void {
  const { engine } = handle;
  const { reader, collection } = handle.view(name);
  const seen = logOf(collection);
  if (seen === undefined || !holdsOlder(seen.readHead(reader), engine.now() - seen.keepMs)) return;
  engine.write((tx) => {
    // Another handle may have ended the log, or changed its time, before this one had the lock.
    const log = logOf(handle.view(name).collection);
    if (log === undefined) return;
    const { head } = LogEnds.of(engine).take(log, tx);
    trim(engine, tx, log, head, engine.now());
    log.writeHead(tx, head);
  });
}

function holdsOlder({ start, end, oldestMs }: Head, cutoffMs: number): boolean {
  return start.position < end.position && oldestMs < cutoffMs;
}

/** Bisects by time. A record from the future, before the clock was set back, goes with the first old one after it. */
function trim(engine: Engine, writer: Writer, log: ChangeLog, head: Head, nowMs: number): void {
  // Under the commit lock this is the state that `writer` builds on, and scanning it spares sorting the writes.
  const reader = engine.latest();
  const { start } = head;
  head.oldestMs = nowMs;
  for (let lowest = start.position + 1, highest = head.end.position; lowest <= highest;) {
    const record = log.find(reader, Math.floor((lowest + highest) / 2));
    const isOld = record.timeMs < nowMs - log.keepMs;
    if (isOld) head.start = record;
    if (isOld || record.timeMs > nowMs) {
      lowest = record.position + 1;
    } else {
      head.oldestMs = record.timeMs;
      highest = record.firstPosition - 1;
    }
  }
  if (head.start !== start) log.deleteThrough(writer, head.start.position);
}
