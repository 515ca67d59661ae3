// The keys of a group from an index, as long as each stands for enough documents to be worth a query of its own.
import type { View } from '../../catalog/view.js';
import { startOfField } from '../../execute/key-rows.js';
import { type Job, type Meter, PAUSE } from '../../execute/meter.js';
import { SeekingWalk } from '../../execute/seeking-walk.js';
import { keyOf, startsWith } from '../../execute/walk.js';
import { conjunctsOf } from '../../filter/tree.js';
import { type Access, isNarrowed } from '../../plan/access.js';
import type { Request } from '../../plan/request.js';
import { accessesOf, sourcesOf } from '../../plan/sources.js';
import { compareValues } from '../../value/compare.js';
import { isNullAt, readScalar } from '../../value/key-reader.js';
import type { Value } from '../../value/value.js';

/** This many keys may be tried on trust. */
const FREE_KEYS = 8;

/** In sort order. Undefined if no index gives them, or if they have fewer than about `minRows` documents each. */
export function* groupKeys(
  view: View,
  request: Request,
  { path, minRows }: { path: string; minRows: number },
  meter: Meter,
): Job<Value[] | undefined> {
  const collection = view.collection!;
  const access = leadingAccess(accessesOf(sourcesOf(collection, request), conjunctsOf(request.filter)), path);
  if (access === undefined) return undefined;
  const index = access.index!;
  const fieldNumber = index.fields.indexOf(path);
  const walk = new SeekingWalk({ reader: view.reader, collection, meter }, access, false);
  const keys: Value[] = [];
  let stem: Buffer | undefined;
  let rowCount = 0;
  let credit = FREE_KEYS * minRows;
  try {
    for (let entry; (entry = walk.next()) !== undefined;) {
      if (entry === PAUSE) {
        yield;
        continue;
      }
      const { keyBytes } = entry;
      if (stem === undefined || !startsWith(entry, stem)) {
        const start = startOfField(index, keyBytes, fieldNumber);
        const key = isNullAt(keyBytes, start) ? null : readScalar(keyBytes, start);
        if (key === undefined || (credit -= minRows) < 0) return undefined;
        keys.push(key);
        stem = keyOf(keyBytes, '', startOfField(index, keyBytes, fieldNumber + 1));
        rowCount = 0;
      }
      credit++;
      // Rows are counted only while their credit could be needed.
      if (++rowCount >= minRows && credit >= FREE_KEYS * minRows) walk.leave(fieldNumber + 1);
    }
  } finally {
    walk.close();
  }
  return keys.sort(compareValues);
}

/** One that settles the filter, and whose entries with the same value of the field lie together. */
function leadingAccess(accesses: readonly Access[], path: string): Access | undefined {
  const hasRival = accesses.some(isNarrowed);
  return accesses.find(({ index, unmet, checks, intervals, isLookup, fixedFields }) => {
    if (index === undefined || isLookup || intervals.length === 0) return false;
    if (index.multikeyFields !== 0 || index.ignoresCase || index.numericPaths.length > 0) return false;
    const fieldNumber = index.fields.indexOf(path);
    if (fieldNumber < 0 || fieldNumber > fixedFields || unmet.length > 0) return false;
    // Bounds on the next field become a range once the key is fixed.
    return checks.every((check) => !hasRival && check.fieldNumber === fieldNumber + 1);
  });
}
