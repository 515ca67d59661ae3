import { ByteWriter, type Engine, type Writer } from '#kv';
import type { DocumentChange } from '../write/changes.js';
import { type ChangeLog, addChange, beginRecord, logOf } from './log.js';
import { newStamp } from './stamps.js';
import { trimIfDue } from './trim.js';

/** A commit's changes share records of about this size, so that a large one costs few keys and is read in parts. */
const RECORD_BYTES = 32 * 1024;

let body = new ByteWriter();

/** For the commit hook: logs a transaction's changes. There are some, and each is of a collection that keeps a log. */
export function logChanges(engine: Engine, latest: Writer, changes: readonly DocumentChange[]): void {
  const { collection } = changes[0];
  if (changes.every((change) => change.collection === collection)) {
    return append(engine, latest, logOf(collection)!, changes);
  }
  // One collection may come as several objects, and still has one order.
  const bySpace = new Map<number, DocumentChange[]>();
  for (const change of changes) {
    const spaceId = change.collection.definition.changes!.id;
    if (!bySpace.get(spaceId)?.push(change)) bySpace.set(spaceId, [change]);
  }
  for (const own of bySpace.values()) append(engine, latest, logOf(own[0].collection)!, own);
}

function append(engine: Engine, latest: Writer, log: ChangeLog, changes: readonly DocumentChange[]): void {
  const timeMs = engine.now();
  const head = log.readHead(latest);
  trimIfDue(engine, latest, log, head, timeMs);
  // The clock may have been set back.
  if (head.start.position === head.end.position || timeMs < head.oldestMs) head.oldestMs = timeMs;
  const stamp = newStamp(engine);
  for (let done = 0; done < changes.length;) {
    const firstPosition = head.end.position + 1;
    let { position } = head.end;
    beginRecord(body);
    for (; done < changes.length && body.length < RECORD_BYTES; position++) addChange(body, changes[done++]);
    const record = { position, stamp, firstPosition, timeMs };
    log.writeRecord(latest, record, body);
    head.end = record;
  }
  log.writeHead(latest, head);
  if (body.region.bytes.length > 8 * RECORD_BYTES) body = new ByteWriter();
}
