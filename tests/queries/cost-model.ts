// The answer to a query, and the cost of the best textbook plan for it, from nothing but a list of documents.
import { parseFilter } from '../../packages/doc/src/filter/parse.js';
import { documentPredicate } from '../../packages/doc/src/filter/predicate.js';
import { DOCUMENT_COST, ENTRY_COST, FETCH_COST, SEEK_COST, SORT_COST } from '../../packages/doc/src/plan/costs.js';

const matching = (documents, filter) => documents.filter(documentPredicate(parseFilter(filter)));

const fieldsOf = (index) => index.replaceAll('-', '').split(',');

/** For sort fields that every document has, as numbers. */
function sorted(documents, sort) {
  const keys = [...sort, ['_id', sort.at(-1)?.[1] ?? 'asc']];
  return documents.toSorted((a, b) => {
    for (const [field, direction] of keys) {
      if (a[field] !== b[field]) return (a[field] - b[field]) * (direction === 'asc' ? 1 : -1);
    }
    return 0;
  });
}

export const answerOf = (documents, { filter, sort, skip, limit }) =>
  sorted(matching(documents, filter), sort).slice(skip, skip + limit);

/** `sort` is undefined where any order will do. */
export function bestCost(documents, indexes, query) {
  const { filter, sort, skip, limit } = query;
  const returned = Math.min(limit, matching(documents, filter).length);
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
function planCost(documents, declared, { filter, sort, skip, limit }) {
  const [index, { filter: held = {} } = {}] = [declared].flat();
  if (Object.entries(held).some(([field, value]) => filter[field] !== value)) return Infinity;
  const fields = index === undefined ? [] : fieldsOf(index);
  const walkOf = ([field, direction]) => (direction === 'desc') !== index.split(',').includes(`-${field}`);
  const bounds = { ...held };
  let [pointFields, runs] = [0, 1];
  for (const field of fields) {
    const condition = filter[field];
    if (condition === undefined) break;
    bounds[field] = condition;
    if (typeof condition === 'object' && condition.$in === undefined) break;
    runs *= condition.$in?.length ?? 1;
    pointFields++;
  }
  if (fields.includes('tags') && bounds.tags === undefined) return Infinity;
  const keys = (sort ?? []).filter(([field]) => field !== '_id');
  const givesOrder =
    sort === undefined ||
    (keys.map(([field]) => field).join() === fields.slice(pointFields).join() &&
      keys.every((key) => walkOf(key) === walkOf(keys[0])));
  if (index !== undefined && Object.keys(bounds).length === 0 && !(givesOrder && sort?.length > 0)) return Infinity;
  let entries = matching(documents, bounds);
  if (givesOrder) {
    // In any order, the matches may all come last.
    const matches = new Set(matching(entries, filter));
    entries = sort ? sorted(entries, sort) : [...entries.filter((entry) => !matches.has(entry)), ...matches];
    let found = 0;
    entries = entries.slice(
      0,
      entries.findIndex((entry) => matches.has(entry) && ++found === skip + limit) + 1 || undefined,
    );
  }
  const needed = [...Object.keys(filter).filter((field) => !(field in bounds)), ...keys.map(([field]) => field)];
  const fetches = needed.some((field) => field === 'tags' || !fields.includes(field));
  const stepCost = index === undefined ? DOCUMENT_COST : ENTRY_COST + (fetches ? FETCH_COST : 0);
  return runs * 2 * SEEK_COST + entries.length * (stepCost + (givesOrder ? 0 : SORT_COST));
}
