// The different values of a field: by one seek for each where an index allows, and otherwise from every match.
import type { View } from '../catalog/view.js';
import { allOf, condition } from '../filter/tree.js';
import { DOCUMENT_COST } from '../plan/costs.js';
import { ANY_ONE, type Request } from '../plan/request.js';
import { isThinned } from '../plan/route.js';
import { compareValues } from '../value/compare.js';
import { parseQueryPath } from '../value/envelope-paths.js';
import { foldCase } from '../value/fold-case.js';
import { forEachAtPath } from '../value/path.js';
import { ValueMap } from '../value/value-map.js';
import type { Value } from '../value/value.js';
import type { Clauses } from './clauses.js';
import { type RowVisitor, visitRows } from './execution.js';
import { type Job, Meter } from './meter.js';
import { withTime } from './unexpired.js';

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
  const steps = parseQueryPath(path);
  const found = new SortedValues();
  const witnesses = { path, leads: ANY_ONE, areOfElements: true };
  const request: Request = { filter, order: undefined, skip: 0, limit: Infinity, names: [steps[0]], hint, witnesses };
  const byDocument: RowVisitor = (row, { selection }) => forEachAtPath(row.values(selection!)[0], steps, found.add);
  let isByKeys: boolean | undefined;
  let mayHaveNull = false;
  yield* visitRows(view, request, meter, (row, execution) => {
    meter.work += DOCUMENT_COST;
    isByKeys ??= isThinned(execution.route);
    const value = isByKeys ? row.keyed!(path) : undefined;
    if (value === undefined) byDocument(row, execution);
    else if (value === null) mayHaveNull = true;
    else found.add(value);
  });
  if (mayHaveNull) {
    // A key's null may be a missing field, so one true null is looked for among the documents.
    const isNull = condition({ path, steps }, { operator: '$type', types: ['null'] });
    const forNull = { ...request, filter: allOf([filter, isNull]), limit: 1, witnesses: undefined };
    yield* visitRows(view, forNull, meter, byDocument);
  }
  return found.all();
}

/** Keeps each value once. While values come in order, up or down, as from an index, it neither hashes nor sorts. */
class SortedValues {
  readonly #run: Value[] = [];
  /** The direction of the run, once it has two values. */
  #sign = 0;
  #mixed: ValueMap<void> | undefined;

  readonly add = (value: Value | undefined): void => {
    if (value === undefined) return;
    if (this.#mixed === undefined) {
      const run = this.#run;
      if (run.length === 0) return void run.push(value);
      const sign = Math.sign(compareValues(value, run[run.length - 1]));
      if (sign === 0) return;
      if (sign === (this.#sign ||= sign)) return void run.push(value);
      this.#mixed = new ValueMap(() => undefined);
      for (const earlier of run) this.#mixed.obtain(earlier);
    }
    this.#mixed.obtain(value);
  };

  all(): Value[] {
    return this.#mixed?.sortedEntries().map(([value]) => value) ?? (this.#sign < 0 ? this.#run.reverse() : this.#run);
  }
}
