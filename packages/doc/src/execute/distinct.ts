// The different values of a field: by one seek for each where an index allows, and otherwise from every match.
import { monotonicMs } from '#kv';
import type { View } from '../catalog/view.js';
import { allOf, condition, conjunctsOf } from '../filter/tree.js';
import { type Access, isNarrowed, mayHoldArrays } from '../plan/access.js';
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
import { SeekingWalk } from './seeking-walk.js';
import { select } from './selection.js';
import { ObservedRows } from './slow-queries.js';
import { parseQueryPath } from '../value/envelope-paths.js';
import { unexpired } from './unexpired.js';

interface Seeking {
  readonly request: Request;
  readonly access: Access;
  readonly path: string;
  readonly meter: Meter;
}

/** In sort order. An array gives each of its elements, and a missing field nothing. */
export function* distinct(view: View, path: string, clauses: Clauses, meter: Meter = new Meter()): Job<Value[]> {
  const values = yield* exactValues(view, path, clauses, meter);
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
  let request: Request = { ...allMatches(filter, [steps[0]]), hint };
  const access =
    collection &&
    seekableAccess(accessesOf(sourcesOf(collection, request), conjunctsOf(unexpired(view, filter))), path);
  let readsDocuments = access === undefined;
  if (access !== undefined) {
    readsDocuments = yield* seekValues(view, { request, access, path, meter }, found);
    // A key's null may be a missing field, so one true null is looked for among the documents.
    const isNull = condition({ path, steps }, { operator: '$type', types: ['null'] });
    request = { ...request, filter: allOf([filter, isNull]), limit: 1 };
  }
  if (readsDocuments) {
    yield* visitRows(view, request, meter, (row, { selection }) =>
      forEachAtPath(row.values(selection!)[0], steps, found.add),
    );
  }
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
  const rows = observer
    ? new ObservedRows(
        entries,
        { collection, request, meter, route: routeOf(plainLeg(access), request) },
        observer,
        monotonicMs(),
      )
    : entries;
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
