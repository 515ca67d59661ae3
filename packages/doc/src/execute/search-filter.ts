// How a filter keeps documents out of a text search: by a list of its matches, or by a test of each hit.
import type { Documents } from '#fts';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { View } from '../catalog/view.js';
import type { DocumentId } from '../codec/id.js';
import { parseFilter } from '../filter/parse.js';
import { mayThrow, readyToRun } from '../filter/ready.js';
import { type StoredPredicate, storedPredicate } from '../filter/stored-predicate.js';
import { type FilterNode, allOf, conjunctsOf } from '../filter/tree.js';
import { ENTRY_COST, FETCH_COST } from '../plan/costs.js';
import { isScan } from '../plan/route.js';
import { Execution, unobserved } from './execution.js';
import { PAUSE } from './meter.js';
import { allMatches } from './reads.js';
import { fetchStored } from './rows.js';
import { unexpired } from './unexpired.js';

/** When an index gives more documents than this for a filter, testing the best hits one by one costs less. */
const MAX_LISTED_IDS = 1000;
/** So few hits are tested sooner than a query is planned. */
const FEW_CANDIDATES = 8;
const LEAST_LISTING_WORK = 4 * FETCH_COST;

export function restrictionOf(
  view: View,
  collection: OpenCollection,
  given: unknown,
): Pick<Documents, 'only' | 'accepts'> {
  const written = parseFilter(given);
  const filter = readyToRun(unexpired(view, written));
  if (given === undefined && filter === written) return {};
  // What can throw is asked of the hits alone, whether or not an index serves the rest.
  const listable = conjunctsOf(filter).filter((node) => !mayThrow(node));
  let isSettled = false;
  let passes: StoredPredicate | undefined;
  return {
    only(candidateCount) {
      if (given === undefined || candidateCount <= FEW_CANDIDATES) return undefined;
      const ids = listedIds(view, allOf(listable), LEAST_LISTING_WORK + candidateCount * ENTRY_COST);
      isSettled = ids !== undefined && !mayThrow(filter);
      return ids;
    },
    accepts: (id) =>
      isSettled || (passes ??= storedPredicate(collection.codec, filter))(id, fetchStored(view.reader, collection, id)),
  };
}

/** Undefined unless an index gives all the matches for this much work. */
function listedIds(view: View, filter: FilterNode, work: number): Set<DocumentId> | undefined {
  const execution = new Execution(unobserved(view), allMatches(filter));
  execution.preferIndexes();
  if (isScan(execution.route)) return undefined;
  execution.meter.allow(work);
  const ids = new Set<DocumentId>();
  const rows = execution.open();
  try {
    for (let row; (row = rows.next()) !== undefined;)
      if (row === PAUSE || ids.add(row.id()).size > MAX_LISTED_IDS) return undefined;
  } finally {
    rows.close();
  }
  return ids;
}
