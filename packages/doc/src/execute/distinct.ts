// The different values of a field: by one seek for each where an index allows, and otherwise from every match.
import { monotonicMs } from '#kv';
import type { View } from '../catalog/view.js';
import { allOf, condition, conjunctsOf } from '../filter/tree.js';
import { type Access, isNarrowed, mayHoldArrays } from '../plan/access.js';
import { isGuarded } from '../plan/guards.js';
import { plainLeg } from '../plan/leg.js';
import type { Request } from '../plan/request.js';
import { routeOf } from '../plan/route.js';
import { accessesOf, sourcesOf } from '../plan/sources.js';
import { compareValues } from '../value/compare.js';
import { foldCase } from '../value/fold-case.js';
import { isNullAt, readScalar, skipComponent } from '../value/key-reader.js';
import { forEachAtPath } from '../value/path.js';
import { MAX_WHOLE_BYTES } from '../value/tags.js';
import { ValueMap } from '../value/value-map.js';
import type { Value } from '../value/value.js';
import type { Clauses } from './clauses.js';
import { visitRows } from './execution.js';
import { Fetcher } from './fetcher.js';
import { IndexRows, startOfField } from './key-rows.js';
import { type Job, Meter, PAUSE } from './meter.js';
import { allMatches } from './reads.js';
import { matching } from './route-rows.js';
import { SeekingWalk } from './seeking-walk.js';
import { select } from './selection.js';
import { ObservedRows } from './slow-queries.js';
import { sooner } from './sooner.js';
import { parseQueryPath } from '../value/envelope-paths.js';
import { extended } from '../value/extended.js';
import { unexpired, withTime } from './unexpired.js';

interface Seeking {
  readonly request: Request;
  readonly access: Access;
  readonly path: string;
  readonly meter: Meter;
}

/** In sort order. An array gives each of its elements, and a missing field nothing. */
export function* distinct(view: View, path: string, clauses: Clauses, meter: Meter = new Meter()): Job<Value[]> {
  const values = yield* exactValues(withTime(view), path, clauses, meter);
  if (!clauses.ignoresCase) return values;
  // Of values that differ only in case, the one that sorts first stands for all.
  const spellings = new ValueMap<Value[]>(() => []);
  for (const value of values) spellings.obtain(foldCase(value)).push(value);
  return spellings.sortedEntries().map(([, [first]]) => first);
}

function* exactValues(view: View, path: string, { filter, hint }: Clauses, meter: Meter): Job<Value[]> {
  const { collection } = view;
  const steps = parseQueryPath(path);
  const found = new SortedValues();
  const request: Request = extended(allMatches(filter, [steps[0]]), { hint });
  const byDocuments = (asked: Request): Job<void> =>
    visitRows(view, asked, meter, (row, { selection }) => forEachAtPath(row.values(selection!)[0], steps, found.add));
  function* bySeeks(access: Access): Job<void> {
    if (!(yield* seekValues(view, { request, access, path, meter }, found))) return;
    // A key's null may be a missing field, so one true null is looked for among the documents.
    const isNull = condition({ path, steps }, { operator: '$type', types: ['null'] });
    yield* byDocuments({ ...request, filter: allOf([filter, isNull]), limit: 1 });
  }
  const accesses = collection ? accessesOf(sourcesOf(collection, request), conjunctsOf(unexpired(view, filter))) : [];
  const seekable = seekableAccesses(accesses, path);
  const hasRival = accesses.some(isNarrowed);
  const sure = seekable.find(({ unmet, checks }) => unmet.length === 0 && (checks.length === 0 || !hasRival));
  if (sure !== undefined) yield* bySeeks(sure);
  // Seeking for nothing would make a serializable transaction conflict with more writes.
  else if (seekable.length === 0 || isGuarded(view.reader)) yield* byDocuments(request);
  // Seeking wins if each value soon has a match. Whichever loses has found only true values.
  else yield* sooner(meter, byDocuments(request), bySeeks(seekable[0]));
  return found.all();
}

/** Keeps each value once. While values come in ascending order, as from an index, it neither hashes nor sorts. */
class SortedValues {
  readonly #ascending: Value[] = [];
  #mixed: ValueMap<void> | undefined;

  readonly add = (value: Value | undefined): void => {
    if (value === undefined) return;
    if (this.#mixed === undefined) {
      const ascending = this.#ascending;
      const order = ascending.length === 0 ? 1 : compareValues(value, ascending[ascending.length - 1]);
      if (order > 0) ascending.push(value);
      if (order >= 0) return;
      this.#mixed = new ValueMap(() => undefined);
      for (const earlier of ascending) this.#mixed.obtain(earlier);
    }
    this.#mixed.obtain(value);
  };

  all(): Value[] {
    return this.#mixed?.sortedEntries().map(([value]) => value) ?? this.#ascending;
  }
}

/** Those that lead to every value. The best has the field soonest after those that it fixes, and settles the most. */
function seekableAccesses(accesses: readonly Access[], path: string): Access[] {
  const depthOf = ({ index, fixedFields }: Access): number => index!.fields.indexOf(path) - fixedFields;
  const fitting = accesses.filter(({ index, partners, boundFields, intervals, isLookup }) => {
    const fieldNumber = index?.fields.indexOf(path) ?? -1;
    if (index === undefined || fieldNumber < 0 || index.numericPaths.length > 0 || isLookup) return false;
    if (index.ignoresCase || partners.length > 0 || intervals.length === 0) return false;
    // A condition on an array leads to only some of a document's entries.
    return !mayHoldArrays(index, fieldNumber) || (index.multikeyFields & boundFields) === 0;
  });
  return fitting.sort((a, b) => depthOf(a) - depthOf(b) || a.unmet.length - b.unmet.length);
}

/** Collects every value but null, and tells whether it met that. */
function* seekValues(view: View, { request, access, path, meter }: Seeking, found: SortedValues): Job<boolean> {
  const { reader, observer } = view;
  const collection = view.collection!;
  const ground = { reader, collection, meter };
  const index = access.index!;
  const fieldNumber = index.fields.indexOf(path);
  const steps = index.keyPaths[fieldNumber];
  const selection = select(collection, [steps[0]]);
  const walk = new SeekingWalk(ground, access, false);
  const entries = new IndexRows(index, walk, new Fetcher(ground, 0));
  const matches = matching(ground, entries, access.unmet);
  const rows = observer
    ? new ObservedRows(
        matches,
        { collection, request, meter, route: routeOf(plainLeg(access), request) },
        observer,
        monotonicMs(),
      )
    : matches;
  let hasNull = false;
  try {
    for (let row; (row = rows.next()) !== undefined;) {
      if (row === PAUSE) {
        yield;
        continue;
      }
      const { keyBytes, keyLength } = entries.entry!;
      const start = startOfField(index, keyBytes, fieldNumber);
      const isWhole = keyLength - start <= MAX_WHOLE_BYTES || skipComponent(keyBytes, start) - start <= MAX_WHOLE_BYTES;
      const value = isWhole ? readScalar(keyBytes, start) : undefined;
      if (value !== undefined) found.add(value);
      else if (isNullAt(keyBytes, start)) hasNull = true;
      else forEachAtPath(row.values(selection)[0], steps, found.add);
      walk.leave(fieldNumber + 1);
    }
  } finally {
    rows.close();
  }
  return hasNull;
}
