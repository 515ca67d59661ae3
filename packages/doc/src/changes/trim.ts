// Gives back the space of changes that are older than their log keeps.
import type { Engine, Writer } from '#kv';
import type { Handle } from './handle.js';
import { type ChangeLog, type Head, logOf } from './log.js';

/** Each trim costs a range tombstone, so commits let a log overrun its time by this share, and this much at least. */
const OVERRUN_SHARE = 1 / 16;
const MIN_OVERRUN_MS = 100;

/** For a commit that appends. It changes `head`, which the caller stores. */
export function trimIfDue(engine: Engine, latest: Writer, log: ChangeLog, head: Head, nowMs: number): void {
  const overrunMs = Math.max(log.keepMs * OVERRUN_SHARE, MIN_OVERRUN_MS);
  if (holdsOlder(head, nowMs - log.keepMs - overrunMs)) trim(engine, latest, log, head, nowMs - log.keepMs);
}

/** Trims a collection's log exactly, in a commit of its own, if that drops anything. */
export function trimLog(handle: Handle, name: string): void {
  const { engine } = handle;
  const seen = logOf(handle.view(name).collection);
  if (seen === undefined || !holdsOlder(seen.readHead(engine.latest()), engine.now() - seen.keepMs)) return;
  engine.write((tx) => {
    // Another handle may have ended the log, or changed its time, before this one had the lock.
    const log = logOf(handle.view(name).collection);
    if (log === undefined) return;
    const head = log.readHead(tx);
    trim(engine, tx, log, head, engine.now() - log.keepMs);
    log.writeHead(tx, head);
  });
}

function holdsOlder({ start, end, oldestMs }: Head, cutoffMs: number): boolean {
  return start.position < end.position && oldestMs < cutoffMs;
}

/** Bisects by time. Where a clock was set back that may keep too much, which a later trim makes up for. */
function trim(engine: Engine, writer: Writer, log: ChangeLog, head: Head, cutoffMs: number): void {
  // Under the commit lock this is the state that `writer` builds on, and scanning it spares sorting the writes.
  const reader = engine.latest();
  const { start } = head;
  for (let highest = head.end.position; head.start.position < highest;) {
    const record = log.find(reader, Math.ceil((head.start.position + highest) / 2));
    if (record.timeMs < cutoffMs) {
      head.start = record;
    } else {
      head.oldestMs = record.timeMs;
      highest = record.firstPosition - 1;
    }
  }
  if (head.start !== start) log.deleteThrough(writer, head.start.position);
}
