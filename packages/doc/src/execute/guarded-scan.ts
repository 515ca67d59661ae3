// A scan for a serializable transaction. Guarding all that its cursor could reach would conflict with every write.
import { without } from '../plan/access.js';
import { unguarded } from '../plan/guards.js';
import type { Route } from '../plan/route.js';
import type { FilterNode } from '../filter/tree.js';
import { DocumentGuard, guardKeys } from './document-guard.js';
import { DocumentRows } from './key-rows.js';
import { matching } from './matching.js';
import { FilteredRows, type Rows } from './rows.js';
import { type Ground, RangeWalk } from './walk.js';

/**
 * It guards what `guide` would: that route's keys, and each document on the way that they may lead to. Any other
 * document can come to match only by gaining one of those keys. Where those documents are very many, it guards all.
 */
export function guardedScan(ground: Ground, scan: Route, guide: Route): Rows {
  const { reader, collection } = ground;
  const [{ access, isReverse }] = scan.legs;
  for (const leg of guide.legs) guardKeys(ground, leg.access);
  const walk = unguarded(reader, () => new RangeWalk(ground, access, isReverse));
  const reached = matching(ground, new DocumentRows(collection, walk), settledBy(guide, scan.residual));
  const guard = new DocumentGuard(ground, access.intervals);
  return new FilteredRows(reached, () => {
    guard.add(walk.cursor);
    return true;
  });
}

/** Some of the conjuncts, which hold for every document that the route reaches. */
function settledBy({ legs, residual }: Route, conjuncts: readonly FilterNode[]): readonly FilterNode[] {
  const { partners, unmet } = legs[0].access;
  const isPlain = legs.length === 1 && partners.length === 0 && (unmet === residual || unmet.length === 0);
  return isPlain ? without(conjuncts, residual) : [];
}
