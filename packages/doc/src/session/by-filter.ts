// The writes that find their own documents. Each runs in a session, which makes it all or nothing.

import { type ValueSlice, invariant } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { DocumentCodec } from '../codec/document-codec.js';
import { type DocumentId, checkId, compareIds } from '../codec/id.js';
import { forEachRow, mapRows } from '../execute/execution.js';
import { pointMatch } from '../execute/point-read.js';
import type { Variables } from '../expression/expression.js';
import { ignoringCase } from '../filter/ignore-case.js';
import { type FilterNode, conjunctsOf, leavesOf } from '../filter/tree.js';
import { BY_ID, type Order } from '../plan/order.js';
import type { Hint } from '../plan/request.js';
import { compileUpdate } from '../update/compile.js';
import { checkReplacement } from '../update/replacement.js';
import { upsertId, upsertSeed } from '../update/seed.js';
import type { Steps } from '../value/path.js';
import { checkDocument } from '../write/arguments.js';
import { copyOf } from '../write/changes.js';
import { type CollectionWriter, idChanged } from '../write/collection-writer.js';
import { isModified } from '../write/modified.js';
import { checkVersion } from './by-id.js';
import { checkExpectsNone, insertFrom, replace } from './change-by-id.js';
import type { Session } from './session.js';
import { truncate } from './truncate.js';
import { NO_NAMES, idOf } from '../execute/reads.js';
import { invalidQuery } from '../value/invalid-query.js';

/** What a caller may ask to know of a write. */
export interface Observers {
  /** Is lent each match as it was before the write. It must not call the engine. */
  readonly onMatch?: (codec: DocumentCodec, id: DocumentId, stored: ValueSlice) => void;
  /** Is called for each match whose fields an update or a replacement has changed. */
  readonly onModify?: () => void;
}

/** Which matches of its filter a write takes, and what it does if there are none. */
export interface Targets extends Observers {
  readonly limit: number;
  /** Only a write to one document may have another order than that of the ids. */
  readonly order: Order;
  readonly expectedVersion: number | undefined;
  readonly upsert: boolean;
  /** The filter matches whatever the case. An upsert still starts from its values as they are written. */
  readonly ignoresCase?: boolean;
  readonly arrayFilters?: unknown;
  readonly variables?: Variables;
  readonly hint?: Hint;
}

export interface Outcome {
  readonly matchedCount: number;
  /** Of the last document that was written as a match. */
  readonly matchedId?: DocumentId;
  /** Of the document that was inserted for want of a match. */
  readonly upsertedId?: DocumentId;
}

/** Gives the document's new bytes, if it has any. */
type Write = (writer: CollectionWriter, id: DocumentId, current: ValueSlice) => ValueSlice | void;

export function updateMatches(
  session: Session,
  name: string,
  filter: FilterNode,
  update: unknown,
  targets: Targets,
): Outcome {
  const { expectedVersion, upsert, arrayFilters, variables, ignoresCase } = targets;
  if (upsert) checkSeedable(filter);
  const matching = cased(filter, targets);
  const change = compileUpdate(update, { filter: matching, arrayFilters, variables, ignoresCase });
  const write: Write = (writer, id, current) => writer.update(id, current, change);
  const outcome = forMatches(session, name, matching, targets, write, change.reach.read);
  if (outcome.matchedCount > 0 || !upsert) return outcome;
  checkExpectsNone(expectedVersion);
  return { matchedCount: 0, upsertedId: insertFrom(session.writer(name), upsertSeed(filter), change) };
}

export function replaceMatch(
  session: Session,
  name: string,
  filter: FilterNode,
  replacement: unknown,
  targets: Targets,
): Outcome {
  const document = checkDocument(replacement);
  const { expectedVersion, upsert } = targets;
  if (upsert) checkSeedable(filter);
  const outcome = forMatches(session, name, cased(filter, targets), targets, (writer, id, current) =>
    replace(writer, id, current, document),
  );
  if (outcome.matchedCount === 0) checkReplacement(document);
  if (outcome.matchedCount > 0 || !upsert) return outcome;
  checkExpectsNone(expectedVersion);
  const _id = upsertId(filter);
  if (_id !== undefined && document._id !== undefined && document._id !== _id)
    throw idChanged(checkId(_id), document._id);
  return {
    matchedCount: 0,
    upsertedId: session.writer(name).insert(_id === undefined ? document : { ...document, _id }),
  };
}

export function deleteMatches(session: Session, name: string, filter: FilterNode, targets: Targets): Outcome {
  const isOfAll = targets.limit === Infinity && conjunctsOf(filter).length === 0 && targets.hint === undefined;
  const truncatedCount = isOfAll ? truncate(session, name) : 0;
  if (truncatedCount > 0) return { matchedCount: truncatedCount };
  return forMatches(session, name, cased(filter, targets), targets, (writer, id, current) =>
    writer.delete(id, current),
  );
}

function checkSeedable(filter: FilterNode): void {
  if (leavesOf(filter).every(({ kind }) => kind === 'condition')) return;
  throw invalidQuery('The filter of an upsert cannot hold $expr, since no document can be made from it.');
}

function cased(filter: FilterNode, { ignoresCase }: Targets): FilterNode {
  return ignoresCase ? ignoringCase(filter) : filter;
}

/**
 * Writes each match while the search has its bytes in hand. Matches come in id order, so a write that moves a document
 * within an index never brings it before the search again.
 */
function forMatches(
  session: Session,
  name: string,
  filter: FilterNode,
  { limit, order, expectedVersion, hint, onMatch, onModify }: Targets,
  write: Write,
  writtenPaths?: readonly Steps[],
): Outcome {
  let writer: CollectionWriter | undefined;
  let matchedId: DocumentId | undefined;
  let matchedCount = 0;
  const visit = (id: DocumentId, current: ValueSlice): void => {
    invariant(matchedId === undefined || compareIds(matchedId, id) < 0, 'a write meets its matches in id order');
    checkVersion(id, current, expectedVersion);
    const { codec } = writer!.collection;
    onMatch?.(codec, id, current);
    const before = onModify && copyOf(current);
    const after = write(writer!, id, current);
    if (before && after && isModified(codec, id, { before, after }, writtenPaths)) onModify();
    matchedId = id;
    matchedCount++;
  };
  const view = session.viewSoFar(name);
  const match = order === BY_ID && hint === undefined ? pointMatch(view, filter) : undefined;
  if (match !== undefined) {
    // The view has found the collection, so taking its writer reads nothing, and the match's bytes stay valid.
    if (match !== null) {
      writer = session.writer(name);
      visit(match.id, match.stored);
    }
  } else if (!mayEvict(view.collection)) {
    forEachRow(view, { filter, order, skip: 0, limit, names: undefined, hint }, (row) => {
      writer ??= session.writer(name);
      visit(row.id(), row.stored());
    });
  } else {
    // A write may evict an expired document that the search has yet to read, so the search ends first.
    for (const id of mapRows(view, { filter, order, skip: 0, limit, names: NO_NAMES, hint }, idOf)) {
      writer ??= session.writer(name);
      const current = writer.collection.peek(session.tx, id);
      if (current !== undefined) visit(id, current);
    }
  }
  return { matchedCount, matchedId };
}

/** A write evicts an expired document only to take a unique value from it. */
function mayEvict(collection: OpenCollection | undefined): boolean {
  return collection?.expiry !== undefined && collection.orderedIndexes.some(({ unique }) => unique);
}
