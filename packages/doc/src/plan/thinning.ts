// Routes that read a few entries for each value of a field, and seek over the rest.
import { type Access, mayHoldArrays, mayRepeat } from './access.js';
import { type Leg, givesOrder, plainLeg, walkingBy } from './leg.js';
import type { Lead, Request, Witnesses } from './request.js';
import type { Route } from './route.js';

/** One for each access that gives the first lead. The most promising comes first. */
export function thinnedRoutes(accesses: readonly Access[], request: Request, witnesses: Witnesses): Route[] {
  const fitting = accesses.filter((access) => tellsValuesApart(access, witnesses));
  const [firsts, ...others] = witnesses.leads.map((lead) =>
    fitting.flatMap((access) => thinnedLeg(access, witnesses.path, lead, request) ?? []).sort(byPromise),
  );
  if (others.some((legs) => legs.length === 0)) return [];
  const [{ order, limit }] = witnesses.leads;
  const keepsOrder = others.length === 0 && request.order !== undefined && (limit === 1 || order === request.order);
  return firsts.map((first) => {
    const { splittingFields, tiedFields } = first.thinning!;
    const isComplete = keepsOrder && splittingFields === 0 && tiedFields === undefined;
    return {
      legs: [first, ...others.map((legs) => legs.find(({ access }) => access === first.access) ?? legs[0])],
      choices: undefined,
      residual: [],
      sortedKeys: isComplete ? request.order!.keys.length : 0,
      isComplete,
    };
  });
}

/** Whether entries with the same bytes in the field have the same value there, and every value has an entry. */
function tellsValuesApart(access: Access, { path, areOfElements }: Witnesses): boolean {
  const { index, partners, boundFields, intervals, isLookup } = access;
  if (index === undefined || isLookup || partners.length > 0 || intervals.length === 0) return false;
  const fieldNumber = index.fields.indexOf(path);
  if (fieldNumber < 0 || index.ignoresCase || index.numericPaths.length > 0) return false;
  if (!areOfElements) return !mayHoldArrays(index, fieldNumber) && !mayRepeat(access);
  // A condition on an array leads to only some of a document's entries.
  return !mayHoldArrays(index, fieldNumber) || (index.multikeyFields & boundFields) === 0;
}

/** With the fewest fields in a group that leave its entries in the lead's order, or in that of its first keys. */
function thinnedLeg(access: Access, path: string, lead: Lead, request: Request): Leg | undefined {
  const { fields } = access.index!;
  const { order, limit, passesNulls } = lead;
  const fieldNumber = fields.indexOf(path);
  for (let fieldCount = Math.max(fieldNumber + 1, access.fixedFields); fieldCount <= fields.length; fieldCount++) {
    const leg = order ? walkingBy(access, order, fieldCount, request) : plainLeg(access);
    if (order !== undefined && !givesOrder(leg)) continue;
    // A field within the group is the same throughout it, so its nulls hide nothing.
    const meetsNulls = passesNulls === true && fields[fieldCount] === order!.keys[0].path;
    const splittingFields = fieldCount - access.fixedFields - Number(fieldNumber >= access.fixedFields);
    const sortedFields = order?.keys.slice(0, leg.sortedKeys).map((key) => fields.indexOf(key.path) + 1);
    const tiedFields = sortedFields && !leg.isComplete ? Math.max(...sortedFields) : undefined;
    const thinning = { fieldCount, splittingFields, tiedFields, limit, passesNulls: meetsNulls };
    const { runs, runFields } = leg;
    const isReverse = order ? leg.isReverse : matchesLieLast(access, fieldCount);
    return { access, isReverse, runs, runFields, sortedKeys: 0, isComplete: false, thinning };
  }
  return undefined;
}

/** Whether the field after a group's has only a lower bound. A walk backwards then needs one seek for each, not two. */
function matchesLieLast({ checks }: Access, fieldCount: number): boolean {
  const intervals = checks.find(({ fieldNumber }) => fieldNumber === fieldCount)?.intervals;
  // A bound of one byte is the edge of a type.
  return intervals?.length === 1 && intervals[0].lower.length > 1 && intervals[0].upper.length === 1;
}

function byPromise(a: Leg, b: Leg): number {
  return a.access.unmet.length - b.access.unmet.length || a.thinning!.splittingFields - b.thinning!.splittingFields;
}
