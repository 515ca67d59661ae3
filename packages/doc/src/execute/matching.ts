import type { OpenCollection } from '../catalog/open-collection.js';
import { valuesPredicate } from '../filter/predicate.js';
import { storedPredicate } from '../filter/stored-predicate.js';
import { type FilterNode, allOf, readsWholeDocument } from '../filter/tree.js';
import { testCostOf } from '../plan/route.js';
import { FilteredRows, type Row, type Rows } from './rows.js';
import { selectFor } from './selection.js';
import type { Ground } from './walk.js';

/** The rows that meet all of these. */
export function matching({ collection, meter }: Ground, rows: Rows, conjuncts: readonly FilterNode[]): Rows {
  if (conjuncts.length === 0) return rows;
  const accepts = rowPredicate(collection, allOf(conjuncts));
  const cost = testCostOf(conjuncts);
  if (cost === 0) return new FilteredRows(rows, accepts);
  return new FilteredRows(rows, (row) => {
    meter.work += cost;
    return accepts(row);
  });
}

function rowPredicate(collection: OpenCollection, filter: FilterNode): (row: Row) => boolean {
  if (readsWholeDocument(filter)) {
    const passes = storedPredicate(collection.codec, filter);
    return (row) => passes(row.id(), row.stored());
  }
  const names: string[] = [];
  const matches = valuesPredicate(filter, names);
  const selection = selectFor(collection, names, filter);
  if (tellsNullFromMissing(filter)) return (row) => matches(row.values(selection));
  return (row) => matches(row.comparands(selection));
}

function tellsNullFromMissing(node: FilterNode): boolean {
  if (node.kind === 'condition') return node.test.operator === '$exists' || node.test.operator === '$type';
  if (node.kind === 'not') return tellsNullFromMissing(node.child);
  return !('children' in node) || node.children.some(tellsNullFromMissing);
}
