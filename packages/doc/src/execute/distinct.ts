// The different values of a field: by one seek for each where an index allows, and otherwise from every match.
import type { View } from '../catalog/view.js';
import { type FilterNode, allOf, condition, conjunctsOf } from '../filter/tree.js';
import { type Access, isNarrowed, mayHoldArrays } from '../plan/access.js';
import { accessesOf, sourcesOf } from '../plan/sources.js';
import { isNullAt, readScalar, skipComponent } from '../value/key-reader.js';
import { forEachAtPath } from '../value/path.js';
import { MAX_WHOLE_BYTES } from '../value/tags.js';
import { ValueMap } from '../value/value-map.js';
import type { Value } from '../value/value.js';
import { visitRows } from './execution.js';
import { Fetcher } from './fetcher.js';
import { IndexRows, startOfField } from './key-rows.js';
import { type Job, Meter, PAUSE } from './meter.js';
import { allMatches } from './reads.js';
import { SeekingWalk } from './seeking-walk.js';
import { select } from './selection.js';
import type { Ground } from './walk.js';
import { parseQueryPath } from '../value/envelope-paths.js';
import { unexpired } from './unexpired.js';

type Collect = (value: Value | undefined) => void;

/** In sort order. An array gives each of its elements, and a missing field nothing. */
export function* distinct(view: View, path: string, filter: FilterNode, meter: Meter = new Meter()): Job<Value[]> {
  const { reader, collection } = view;
  const steps = parseQueryPath(path);
  const seen = new ValueMap(() => undefined);
  const collect: Collect = (value) => (value === undefined ? undefined : seen.obtain(value));
  let request = allMatches(filter, [steps[0]]);
  const access =
    collection &&
    seekableAccess(accessesOf(sourcesOf(collection, request), conjunctsOf(unexpired(view, filter))), path);
  let readsDocuments = access === undefined;
  if (access !== undefined) {
    readsDocuments = yield* seekValues({ reader, collection: collection!, meter }, access, path, collect);
    // A key's null may be a missing field, so one true null is looked for among the documents.
    const isNull = condition({ path, steps }, { operator: '$type', types: ['null'] });
    request = { ...request, filter: allOf([filter, isNull]), limit: 1 };
  }
  if (readsDocuments) {
    yield* visitRows(view, request, meter, (row, { selection }) =>
      forEachAtPath(row.values(selection!)[0], steps, collect),
    );
  }
  return seen.sortedEntries().map(([value]) => value);
}

/** The access that settles the whole filter, and has the field soonest after those that it fixes. */
function seekableAccess(accesses: readonly Access[], path: string): Access | undefined {
  const hasRival = accesses.some(isNarrowed);
  const depthOf = ({ index, fixedFields }: Access): number => index!.fields.indexOf(path) - fixedFields;
  const fitting = accesses.filter((access) => {
    const { index, unmet, checks, boundFields, intervals, isLookup } = access;
    const fieldNumber = index?.fields.indexOf(path) ?? -1;
    if (index === undefined || fieldNumber < 0 || index.numericPaths.length > 0 || isLookup) return false;
    if (index.ignoresCase) return false;
    if (unmet.length > 0 || access.partners.length > 0 || intervals.length === 0 || (checks.length > 0 && hasRival))
      return false;
    // A condition on an array leads to only some of a document's entries.
    return !mayHoldArrays(index, fieldNumber) || (index.multikeyFields & boundFields) === 0;
  });
  return fitting.sort((a, b) => depthOf(a) - depthOf(b))[0];
}

/** Collects every value but null, and tells whether it met that. */
function* seekValues(ground: Ground, access: Access, path: string, collect: Collect): Job<boolean> {
  const index = access.index!;
  const fieldNumber = index.fields.indexOf(path);
  const steps = index.keyPaths[fieldNumber];
  const selection = select(ground.collection, [steps[0]]);
  const walk = new SeekingWalk(ground, access, false);
  const rows = new IndexRows(index, walk, new Fetcher(ground, 0));
  let hasNull = false;
  try {
    for (let row; (row = rows.next()) !== undefined;) {
      if (row === PAUSE) {
        yield;
        continue;
      }
      const { keyBytes } = rows.entry!;
      const start = startOfField(index, keyBytes, fieldNumber);
      const isWhole = skipComponent(keyBytes, start) - start <= MAX_WHOLE_BYTES;
      const value = isWhole ? readScalar(keyBytes, start) : undefined;
      if (value !== undefined) collect(value);
      else if (isNullAt(keyBytes, start)) hasNull = true;
      else forEachAtPath(row.values(selection)[0], steps, collect);
      walk.leave(fieldNumber + 1);
    }
  } finally {
    rows.close();
  }
  return hasNull;
}
