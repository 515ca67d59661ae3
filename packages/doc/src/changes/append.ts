import { ByteWriter, type Engine, type Transaction, VarveError } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { UndoLog } from '../catalog/undo-log.js';
import type { DocumentChange } from '../write/changes.js';
import { type ChangeLog, RECORD_FRONT_BYTES, addChange, logOf } from './log.js';
import { type KnownEnd, LogEnds } from './log-ends.js';
import { trimIfDue } from './trim.js';

/** A commit's changes share records of about this size, so that a large one costs few keys and is read in parts. */
const RECORD_BYTES = 32 * 1024;
const MAX_SPARE_BYTES = 1024 * 1024;
/** The engine would refuse more too, but only in the commit hook, by when no buffer might hold it. */
const MAX_BODY_BYTES = 1024 ** 3;

let spareBody: ByteWriter | undefined;

/** Holds one transaction's changes to one log as they will be stored, and appends them in its commit hook. */
export class LogAppender {
  readonly spaceId: number;
  readonly #log: ChangeLog;
  readonly #undoLog: UndoLog;
  readonly #body: ByteWriter;
  /** Where each change ends in the body. */
  readonly #ends: number[] = [];
  #stored: KnownEnd | undefined;

  /** The collection keeps a log. */
  constructor(collection: OpenCollection, undoLog: UndoLog) {
    this.#log = logOf(collection)!;
    this.spaceId = this.#log.spaceId;
    this.#undoLog = undoLog;
    this.#body = spareBody ?? new ByteWriter();
    this.#body.length = RECORD_FRONT_BYTES;
    spareBody = undefined;
  }

  /** It keeps none of the change's bytes. */
  add(change: DocumentChange): void {
    const body = this.#body;
    body.length = this.#ends.at(-1) ?? RECORD_FRONT_BYTES;
    addChange(body, change);
    if (body.length > MAX_BODY_BYTES) {
      throw new VarveError(
        'LimitExceeded',
        'One commit can log 1 GiB of changes. Split the work into several commits.',
      );
    }
    this.#undoLog.push(this.#ends, body.length);
  }

  /** For the commit hook. Nothing may be added afterwards. */
  store(engine: Engine, latest: Transaction): void {
    const ends = this.#ends;
    if (ends.length === 0) return;
    const log = this.#log;
    const { region } = this.#body;
    const logEnds = LogEnds.of(engine);
    const { head } = (this.#stored = logEnds.take(log, latest));
    const timeMs = engine.now();
    const { start, oldestMs } = head;
    trimIfDue(engine, latest, log, head, timeMs);
    // The clock may have been set back.
    if (head.start.position === head.end.position || timeMs < head.oldestMs) head.oldestMs = timeMs;
    if (head.start !== start || head.oldestMs !== oldestMs) log.writeHead(latest, head);
    const stamp = logEnds.newStamp();
    for (let first = 0, from = RECORD_FRONT_BYTES; first < ends.length;) {
      let last = first;
      while (last + 1 < ends.length && ends[last] - from < RECORD_BYTES) last++;
      const firstPosition = head.end.position + 1;
      const record = { position: firstPosition + last - first, stamp, firstPosition, timeMs };
      log.writeRecord(latest, record, region, from, ends[last]);
      head.end = record;
      from = ends[last];
      first = last + 1;
    }
    if (region.bytes.length <= MAX_SPARE_BYTES) spareBody = this.#body;
  }

  /** Call it if the commit has succeeded. */
  committed(): void {
    if (this.#stored) this.#stored.isCommitted = true;
  }
}
