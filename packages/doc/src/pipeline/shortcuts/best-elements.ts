// The first few unwound elements in some order lie in few documents, which an index of the elements names.
import type { ScopedView } from '../../catalog/view.js';
import { unobserved } from '../../execute/execution.js';
import { KeyScan, inOrderOf } from '../../execute/key-scan.js';
import { type Job, type Meter, PAUSE } from '../../execute/meter.js';
import { countMatches } from '../../execute/reads.js';
import { allOf, condition } from '../../filter/tree.js';
import { isPosition, startsWithSteps } from '../../value/path.js';
import { rankOf } from '../../value/tags.js';
import type { Plan } from '../plan.js';

const MAX_WANTED = 1024;
/** Where documents have several of the best elements, it looks at up to this many for each that is wanted. */
const MAX_ENTRIES_EACH = 64;

/** For a plan that starts with `$unwind`, a `$sort` by the elements and a `$limit`: the same from fewer documents. */
export function* forBestElements(view: ScopedView, plan: Plan, meter: Meter): Job<Plan> {
  const { request, stages } = plan;
  const [{ unwinding, narrow }] = stages;
  const [sort, page] = [stages.at(1)?.clause, stages.at(2)?.clause];
  if (!unwinding || sort?.kind !== 'sort' || page?.kind !== 'page') return plan;
  const [key] = sort.keys;
  const { path, steps, sign } = key;
  const wanted = page.skip + page.limit;
  if (
    wanted === 0 ||
    wanted > MAX_WANTED ||
    key.ignoresCase ||
    !startsWithSteps(steps, unwinding.steps) ||
    steps.some(isPosition)
  )
    return plan;
  // The array must be the first on the path, and only a top-level one is sure to be.
  const ordered = unwinding.steps.length === 1 ? inOrderOf(view, request, key, { path, conjuncts: [] }) : undefined;
  if (ordered === undefined) return plan;
  const quiet = unobserved(view);
  const scan = new KeyScan(quiet, request, meter, ordered);
  try {
    for (let seen = 0, due = wanted, rank; due <= wanted * MAX_ENTRIES_EACH;) {
      const step = scan.next();
      if (step === PAUSE) {
        yield;
        continue;
      }
      const value = step ? scan.values[0]! : null;
      // A condition takes in the values of one type only.
      if (value === null || rankOf(value) !== (rank ??= rankOf(value))) return plan;
      if (++seen < due) continue;
      const asGood = condition(key, { operator: sign < 0 ? '$gte' : '$lte', value });
      // Each document that meets it has an element that is as good, but one element may have several entries.
      const enough = { ...request, filter: allOf([request.filter, asGood]), limit: wanted };
      if ((yield* countMatches(quiet, enough, meter)) === wanted)
        return { request: { ...request, filter: allOf([request.filter, narrow!(asGood)!]) }, stages };
      due = 4 * due;
    }
    return plan;
  } finally {
    scan.close();
  }
}
