// Reads what a caller declares of an index into the definition that the catalog stores.
import { inspect } from 'node:util';
import { type AsyncOptions, VarveError, checkOptionNames, isPlainObject } from '#kv';
import { hasNumericStep } from '../index/ordered/numeric-names.js';
import type { OrderedIndexDefinition } from '../index/ordered/ordered-index.js';
import { toStoredFilter } from '../index/ordered/stored-filter.js';
import { withPathMarks } from '../index/stored-paths.js';
import type { AnyDocument, Filter, QueryPath, SortDirection } from '../types/index.js';
import { parsePath } from '../value/path.js';
import { isWellFormed } from '../value/value.js';
import type { BuildProgress } from './build-index.js';

/** An ordered index keeps one bit for each field in a 32-bit word. */
const MAX_INDEX_FIELDS = 31;
/** About 3,000 years, which keeps every cutoff within the range of dates. */
const MAX_EXPIRY_SECONDS = 1e11;

/** A path, or a path and its direction, as in `['score', 'desc']`. */
export type IndexField<T = AnyDocument> =
  QueryPath<T> | readonly [path: QueryPath<T>, direction: SortDirection | 1 | -1];

export interface IndexOptions<T = AnyDocument> {
  /** Refuses two documents with the same values, unless one of the fields is missing or null. */
  unique?: boolean;
  /** Holds only the documents that match, and `unique` binds only those. It serves queries whose filter implies it. */
  filter?: Filter<T>;
  /** Serves `ignoreCase` queries. With `unique`, strings that differ only in case collide. */
  ignoreCase?: boolean;
  /** For one field. From this long after the date in it, a document is gone. */
  expireAfterSeconds?: number;
  /** Called as the index is built over stored documents. It may not write, and a throw cancels the build. */
  onProgress?: (progress: BuildProgress) => void;
}

export interface AsyncBuildOptions extends AsyncOptions, Pick<IndexOptions, 'onProgress'> {}

/** Parts an async build's own option from those of its synchronous twin, whose checks see whatever else it was given. */
export function takeSignal<Options extends object>(
  options: Options & AsyncOptions,
): [AbortSignal | undefined, Options] {
  if (!isPlainObject(options)) return [undefined, options];
  const { signal, ...rest } = options;
  return [signal, rest as Options];
}

/** An option that is not used is left out, so that release 0.1.0 can read the definition. */
export function orderedDefinition(
  name: string,
  given: readonly IndexField[],
  options: { [Option in keyof IndexOptions]: unknown },
): Omit<OrderedIndexDefinition, 'id'> {
  checkOptionNames(options, ['unique', 'filter', 'ignoreCase', 'expireAfterSeconds', 'onProgress']);
  const { unique = false, filter, ignoreCase = false, expireAfterSeconds } = options;
  const fields = Array.isArray(given) ? Array.from(given, (field) => (Array.isArray(field) ? field[0] : field)) : given;
  checkIndexFields(fields);
  const descending = [...given.keys()].filter((i) => descends(given[i]));
  if (expireAfterSeconds !== undefined) checkExpiry(fields, expireAfterSeconds);
  return withPathMarks({
    name,
    fields,
    unique: checkBoolean('unique', unique),
    descending: descending.length > 0 ? descending : undefined,
    filter: filter === undefined ? undefined : toStoredFilter(filter),
    ignoreCase: checkBoolean('ignoreCase', ignoreCase) || undefined,
    expireAfterSeconds,
  });
}

export function checkIndexFields(fields: readonly unknown[]): asserts fields is readonly string[] {
  if (fields === undefined || (Array.isArray(fields) && fields.length === 1 && fields[0] === undefined)) {
    throw invalid("An index needs a name and then its fields, as in db.createIndex('users', 'by_age', 'age').");
  }
  if (!Array.isArray(fields) || fields.length === 0 || new Set(fields).size < fields.length) {
    throw new VarveError('InvalidArgument', `An index needs a list of different fields, not ${inspect(fields)}.`);
  }
  if (fields.length > MAX_INDEX_FIELDS) {
    throw new VarveError(
      'LimitExceeded',
      `An index of ${fields.length} fields is over the limit of ${MAX_INDEX_FIELDS}.`,
    );
  }
  for (const path of fields) {
    if (!parsePath(path, 'InvalidArgument').includes('__proto__') && isWellFormed(path)) continue;
    throw new VarveError('InvalidArgument', `No document can have the field ${inspect(path)}.`);
  }
}

function checkBoolean(option: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw invalid(`${option} must be true or false, not ${inspect(value)}.`);
}

function descends(field: IndexField): boolean {
  if (typeof field === 'string') return false;
  const direction = field[1];
  if (field.length === 2 && ['asc', 'desc', 1, -1].includes(direction)) return direction === 'desc' || direction === -1;
  throw invalid(`An index's field is a path, or a pair such as ['score', 'desc'], not ${inspect(field)}.`);
}

function checkExpiry(fields: readonly string[], seconds: unknown): asserts seconds is number {
  if (typeof seconds !== 'number' || !(seconds >= 0 && seconds <= MAX_EXPIRY_SECONDS)) {
    throw invalid(`expireAfterSeconds must be a number from 0 to ${MAX_EXPIRY_SECONDS}, not ${inspect(seconds)}.`);
  }
  const [field] = fields;
  if (fields.length > 1) throw invalid('expireAfterSeconds needs an index of one field, which holds the date.');
  if (field === '_id' || field === '$version')
    throw invalid(`${field} is never a date. To expire by age, index $createdAt.`);
  if (hasNumericStep(parsePath(field))) throw invalid(`expireAfterSeconds cannot follow a position, as in '${field}'.`);
}

function invalid(message: string): VarveError {
  return new VarveError('InvalidArgument', message);
}
