// The answer to a query, and the cost of the best textbook plan for it, from nothing but a list of documents.
import { ignoringCase } from '../../packages/doc/src/filter/ignore-case.js';
import { parseFilter } from '../../packages/doc/src/filter/parse.js';
import { documentPredicate } from '../../packages/doc/src/filter/predicate.js';
import {
  DOCUMENT_COST,
  ENTRY_COST,
  FETCH_COST,
  KEY_READ_COST,
  SEEK_COST,
  SORT_COST,
} from '../../packages/doc/src/plan/costs.js';
import { testCostOf } from '../../packages/doc/src/plan/route.js';

export const filterOf = ({ filter, ignoresCase }) =>
  ignoresCase ? ignoringCase(parseFilter(filter)) : parseFilter(filter);

const matching = (documents, query) => documents.filter(documentPredicate(filterOf(query)));

const fieldsOf = (index) => index.replaceAll(/[-!]/g, '').split(',');

/** For sort fields that every document has, as numbers. */
function orderBy(sort) {
  const keys = [...sort, ['_id', sort.at(-1)?.[1] ?? 'asc']];
  return (a, b) => {
    for (const [field, direction] of keys) {
      if (a[field] !== b[field]) return (a[field] - b[field]) * (direction === 'asc' ? 1 : -1);
    }
    return 0;
  };
}

/** `after` is the last document of an earlier page. */
const sorted = (documents, { sort, after }) =>
  documents.filter((document) => !after || orderBy(sort)(document, after) > 0).sort(orderBy(sort));

export const answerOf = (documents, query) =>
  sorted(matching(documents, query), query).slice(query.skip, query.skip + query.limit);

/** `sort` is undefined where any order will do. `hasBacklog`: some stored documents have expired. */
export function bestCost(documents, indexes, query) {
  const { filter, sort, skip, limit } = query;
  const returned = Math.min(limit, matching(documents, query).length);
  const plans = [planCost(documents, undefined, query), ...indexes.map((index) => planCost(documents, index, query))];
  if (filter.$or !== undefined) {
    const branchCost = (branch) =>
      Math.min(...indexes.map((index) => planCost(documents, index, { ...query, filter: branch })));
    const isIndexed = (branch) => indexes.some((index) => typeof index === 'string' && fieldsOf(index)[0] in branch);
    // Each branch gives its own first rows, which are then sorted.
    if (filter.$or.every(isIndexed))
      plans.push(
        filter.$or.reduce((sum, branch) => sum + branchCost(branch), 0) + (sort ? (skip + returned) * FETCH_COST : 0),
      );
  }
  return Math.min(...plans) + returned * FETCH_COST;
}

/** Single values on the leading fields, then one range; read in the wanted order if the index has it, or else whole. */
function planCost(documents, declared, query) {
  const { filter, sort, skip, limit, ignoresCase = false, hasBacklog } = query;
  const [index, { filter: held = {}, ignoreCase = false } = {}] = [declared].flat();
  if (Object.entries(held).some(([field, value]) => filter[field] !== value)) return Infinity;
  const fields = index === undefined ? [] : fieldsOf(index);
  const walkOf = ([field, direction]) => (direction === 'desc') !== index.split(',').includes(`-${field}`);
  const bounds = { ...held };
  let [pointFields, runs] = [0, 1];
  for (const field of fields) {
    const condition = filter[field];
    if (condition === undefined || (field === 'name' && ignoresCase && !ignoreCase)) break;
    bounds[field] = condition;
    if (typeof condition === 'object' && condition.$in === undefined) break;
    runs *= condition.$in?.length ?? 1;
    pointFields++;
  }
  if (fields.includes('tags') && bounds.tags === undefined) return Infinity;
  const keys = (sort ?? []).filter(([field]) => field !== '_id');
  const givesOrder =
    sort === undefined ||
    ((sort.length === 0 || (ignoresCase ? ignoreCase && keys.length > 0 : !ignoreCase || keys.length === 0)) &&
      keys.map(([field]) => field).join() === fields.slice(pointFields).join() &&
      keys.every((key) => walkOf(key) === walkOf(keys[0])));
  if (index !== undefined && Object.keys(bounds).length === 0 && !(givesOrder && sort?.length > 0)) return Infinity;
  let entries = matching(documents, { filter: bounds, ignoresCase: ignoreCase });
  if (givesOrder) {
    // In any order, the matches may all come last.
    const matches = new Set(matching(entries, query));
    entries = sort ? sorted(entries, query) : [...entries.filter((entry) => !matches.has(entry)), ...matches];
    let found = 0;
    entries = entries.slice(
      0,
      entries.findIndex((entry) => matches.has(entry) && ++found === skip + limit) + 1 || undefined,
    );
  }
  const needed = [...Object.keys(filter).filter((field) => !(field in bounds)), ...keys.map(([field]) => field)];
  if (hasBacklog) needed.push('until');
  if (ignoreCase && !ignoresCase) needed.push('name');
  const fetches = needed.some((field) => field === 'tags' || ignoreCase || !fields.includes(field));
  const keyCost = needed.length > 0 ? KEY_READ_COST : 0;
  const stepCost = index === undefined ? DOCUMENT_COST : ENTRY_COST + (fetches ? FETCH_COST : keyCost);
  const testCost = testCostOf([filterOf(query)]);
  return runs * 2 * SEEK_COST + entries.length * (stepCost + testCost + (givesOrder ? 0 : SORT_COST));
}
