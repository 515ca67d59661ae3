import fc from 'fast-check';

export const oneKey = (key, value) => fc.tuple(key, value).map(([name, operand]) => ({ [name]: operand }));
export const merged = (part, maxLength) =>
  fc.array(part, { minLength: 1, maxLength }).map((parts) => Object.assign({}, ...parts));
export const shortList = (element) => fc.array(element, { maxLength: 3 });
export const plainRecord = (model) => fc.record(model, { requiredKeys: [], noNullPrototype: true });

/** Documents with ids that do not follow the order of insertion, and of which some start others. */
export const collectionOf = (document) =>
  fc
    .array(document, { minLength: 25, maxLength: 90, size: 'max' })
    .map((documents) => documents.map((fields, i) => ({ _id: `k${(i * 37) % 101}`, ...fields })));

export const operatorsOn = (member, bound) =>
  merged(
    fc.oneof(
      oneKey(fc.constantFrom('$eq', '$eq', '$ne'), member),
      { weight: 2, arbitrary: oneKey(fc.constantFrom('$gt', '$gte', '$lt', '$lte'), bound) },
      oneKey(fc.constantFrom('$in', '$in', '$nin'), shortList(member)),
    ),
    2,
  );

export function filtersOf(condition) {
  const conjunction = merged(condition, 3);
  const logical = (part) =>
    oneKey(fc.constantFrom('$or', '$or', '$and', '$nor'), fc.array(part, { minLength: 1, maxLength: 3 }));
  return fc.oneof(
    { weight: 6, arbitrary: conjunction },
    { weight: 2, arbitrary: logical(conjunction) },
    merged(fc.oneof(condition, logical(fc.oneof(condition, logical(condition)))), 2),
    fc.constant({}),
  );
}

export const queriesOf = (filter, sortFields) =>
  fc.record({
    filter,
    sort: fc.uniqueArray(fc.tuple(fc.constantFrom(...sortFields), fc.constantFrom('asc', 'desc')), {
      maxLength: 2,
      selector: ([field]) => field,
    }),
    skip: fc.constantFrom(0, 0, 2),
    limit: fc.constantFrom(Infinity, Infinity, 1, 5),
  });

export const build = (collection, { filter, sort, skip, limit }) =>
  sort
    .reduce((query, key) => query.sortBy(...key), collection.query().filter(filter))
    .skip(skip)
    .limit(limit);
