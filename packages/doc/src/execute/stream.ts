import type { Transaction } from '#kv';
import type { PinnedView, Source } from '../catalog/view.js';
import type { DocumentId } from '../codec/id.js';
import type { Fields } from '../value/value.js';
import { storedPredicate } from '../filter/stored-predicate.js';
import { unguarded } from '../plan/guards.js';
import { extended } from '../value/extended.js';
import { type Execution, type Request, executionOf } from './execution.js';
import { type Meter, PAUSE } from './meter.js';
import { NO_NAMES } from './reads.js';
import type { Row } from './rows.js';

/** Turns a match into what the caller gets, from either form in which it may come. */
export interface Shaper {
  ofRow(row: Row, execution: Execution): Fields;
  ofDocument(document: Fields): Fields;
}

/**
 * Yields matches one at a time from the state at the first step. It holds that state until it ends, is disposed of, or
 * is collected as garbage. Given a meter, it yields undefined whenever that is spent.
 */
export function* stream(
  source: Source,
  request: Request,
  shaper: Shaper,
  meter?: Meter,
): Generator<Fields | void, void, undefined> {
  const view = source.pin();
  try {
    if ('put' in view.reader) {
      yield* streamInTransaction(view, request, shaper, meter);
      return;
    }
    const execution = executionOf(view, extended(request, { isStreamed: true }), meter);
    if (execution === undefined) return;
    const rows = execution.open();
    try {
      for (let row; (row = rows.next()) !== undefined;) yield row === PAUSE ? undefined : shaper.ofRow(row, execution);
    } finally {
      rows.close();
    }
  } finally {
    view.release();
  }
}

// Generators have this of their own only from Node.js 24.
stream.prototype[Symbol.dispose] = function (this: Generator): void {
  this.return(undefined);
};

/**
 * A transaction sees what the loop's body writes. Settling the ids first, and then reading each document as it is by
 * its turn, gives the same answer whichever index is used.
 */
function* streamInTransaction(
  view: PinnedView,
  request: Request,
  shaper: Shaper,
  meter: Meter | undefined,
): Generator<Fields | void, void, undefined> {
  const { reader, collection } = view;
  const matches = collection && storedPredicate(collection.codec, request.filter);
  for (const id of idsAtStart(view, request, meter)) {
    const stored = id === undefined ? undefined : collection!.peekLive(reader, id);
    if (stored !== undefined && matches!(id!, stored)) yield shaper.ofDocument(collection!.codec.decode(id!, stored));
    else if (meter !== undefined) yield;
  }
}

/**
 * Reads the transaction as it was at the start, so that a loop that writes and stops early pays for no more. With a
 * meter it reads all the ids at once.
 */
function* idsAtStart(
  view: PinnedView,
  request: Request,
  meter: Meter | undefined,
): Generator<DocumentId | undefined, void, undefined> {
  const { collection, observer, nowMs } = view;
  const reader = (view.reader as Transaction).moment();
  const count = unguarded(reader, () => view.count());
  const atStart = { reader, collection, observer, nowMs, count: () => count };
  const rows = executionOf(atStart, { ...request, names: NO_NAMES, isStreamed: meter === undefined }, meter)?.open();
  if (rows === undefined) return;
  const ahead: DocumentId[] = [];
  let isAtEnd = false;
  const readAhead = (most: number): void => {
    for (let row; !isAtEnd && ahead.length < most && (row = rows.next()) !== PAUSE;) {
      if (row === undefined) isAtEnd = true;
      else ahead.push(row.id());
    }
  };
  // A loop may end its transaction in its last turn, so once it writes, it must know beforehand whether more will come.
  let leastAhead = 0;
  view.beforeWrite?.(() => {
    leastAhead = 1;
    if (meter !== undefined) meter.pauseAt = Infinity;
    readAhead(meter === undefined ? leastAhead : Infinity);
  });
  try {
    if (meter !== undefined) {
      for (readAhead(Infinity); !isAtEnd; readAhead(Infinity)) yield undefined;
      yield* ahead;
    } else {
      for (readAhead(1); ahead.length > 0; readAhead(1)) {
        readAhead(1 + leastAhead);
        yield ahead.shift();
      }
    }
  } finally {
    rows.close();
  }
}
