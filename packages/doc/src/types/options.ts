import type { AnyDocument, WithId } from './document.js';
import type { Filter } from './filter.js';
import type { IsUntyped, Path, QueryPath } from './path.js';
import type { Excluded, Projected } from './projection.js';

/** The number is 1 or -1. The compiler widens those in an object that is built before the call. */
type Direction = number | 'asc' | 'desc' | 'ascending' | 'descending';
type SortPair<T> = readonly [field: QueryPath<T>, direction: Direction];

/** Sort keys, the most significant first: `{ age: -1, name: 1 }`, or another of MongoDB's spellings. */
export type Sort<T = AnyDocument> =
  | { readonly [P in QueryPath<T>]?: Direction }
  | QueryPath<T>
  | SortPair<T>
  | readonly (QueryPath<T> | SortPair<T>)[]
  | ReadonlyMap<QueryPath<T>, Direction>;

/** A path such as `'$name'`, `$slice`, `$elemMatch`, or an operator of expressions. */
type Computation = `$${string}` | { readonly [operator: `$${string}`]: unknown };

interface NestedProjection {
  readonly [field: string]: unknown;
}

/** The paths to keep, as `{ name: 1 }` or `['name']`, or those to drop, as `{ name: 0 }`. `_id` stays unless it is 0. */
export type Projection<T = AnyDocument> =
  | (IsUntyped<T> extends true
      ? NestedProjection
      : { readonly [P in Path<T>]?: number | boolean | Computation } & {
          readonly [positional: `${string}.$`]: 1 | true;
        })
  | readonly Path<T>[];

/** The compiler lets an inferred type have keys beyond its constraint's. This refuses them. */
type OnlyPaths<T, P> = P extends readonly unknown[]
  ? unknown
  : { [Name in Exclude<keyof P, Path<T> | `${string}.$`>]: P[Name] extends Computation ? unknown : never };

export interface LetOption {
  /** Variables for the call's expressions, which read them as `$$name`. Each is itself an expression. */
  let?: Readonly<Record<string, unknown>> | undefined;
}

/** How a filter is read, and how its matches are found. */
export interface FilterOptions<T = AnyDocument> extends LetOption {
  /** Wherever the call compares strings, it does so by Unicode's simple case folding. */
  ignoreCase?: boolean | undefined;
  /** The index to read. */
  hint?: IndexHint<T> | undefined;
}

export interface CountOptions<T = AnyDocument> extends FilterOptions<T> {
  /** How many matches to leave out. */
  skip?: number | undefined;
  /** The most results to give. As in MongoDB, 0 means no limit. */
  limit?: number | undefined;
}

export interface FindOptions<T = AnyDocument, P = Projection<T>> extends CountOptions<T> {
  /** Without it, results are in `_id` order. */
  sort?: Sort<T> | undefined;
  projection?: (P & NoInfer<OnlyPaths<T, P>>) | undefined;
}

/** An index's name, or its fields as in `{ city: 1, age: 1 }`. `'_id_'` means no index. */
export type IndexHint<T = AnyDocument> = string | { readonly [P in QueryPath<T> | '$natural']?: number };

type Meaning<Flag> = [Flag] extends [0 | false]
  ? 'drop'
  : [Extract<0 | false, Flag>] extends [never]
    ? 'keep'
    : 'unsure';
type PathsThat<P, Wanted> = { [Name in keyof P]-?: Meaning<P[Name]> extends Wanted ? Name : never }[keyof P];

type Shaped<T, Kept, Dropped> = [Exclude<Kept, '_id'>] extends [never]
  ? [Kept, Dropped] extends ['_id', never]
    ? [Kept] extends [never]
      ? WithId<T>
      : Projected<T, never>
    : Excluded<WithId<T>, Dropped>
  : Excluded<Projected<T, Kept>, Dropped>;

/** A document under the projection `P`. Where the compiler cannot tell what `P` keeps, every field is optional. */
export type Found<T, P> = [P] extends [undefined]
  ? WithId<T>
  : [P] extends [readonly (infer Kept)[]]
    ? Projected<T, Kept>
    : [P] extends [readonly unknown[] | undefined]
      ? Partial<WithId<T>>
      : [Extract<P[keyof P], string | object> | Extract<keyof P, `${string}.$`>] extends [never]
        ? [PathsThat<P, 'unsure'>, Extract<P, readonly unknown[]>] extends [never, never]
          ? Shaped<T, PathsThat<P, 'keep'>, PathsThat<P, 'drop'>>
          : Partial<WithId<T>>
        : AnyDocument;

/** For a write to the first match of a filter. */
export interface MatchOptions<T = AnyDocument> extends FilterOptions<T> {
  /** Decides which match is the first. Without it, that is the one with the lowest `_id`. */
  sort?: Sort<T> | undefined;
  /** The write happens only if the match's `_version` is this. Otherwise it throws `VersionMismatch`. */
  expectedVersion?: number | undefined;
}

export interface ArrayFilterOptions {
  /** One filter for each `$[name]` in the update, whose paths start with that name: `[{ 'item.qty': { $gt: 5 } }]`. */
  arrayFilters?: readonly Filter[] | undefined;
}

interface UpsertOption {
  /** If nothing matches, inserts a document. */
  upsert?: boolean | undefined;
}

export interface UpdateByIdOptions extends Pick<MatchOptions, 'expectedVersion' | 'let'>, ArrayFilterOptions {}

export interface UpdateManyOptions<T = AnyDocument> extends UpsertOption, ArrayFilterOptions, FilterOptions<T> {}

export interface ReplaceOptions<T = AnyDocument> extends MatchOptions<T>, UpsertOption {}

export interface UpdateOptions<T = AnyDocument> extends ReplaceOptions<T>, ArrayFilterOptions {}

export interface FindOneAndDeleteOptions<T = AnyDocument, P = Projection<T>> extends MatchOptions<T> {
  projection?: (P & NoInfer<OnlyPaths<T, P>>) | undefined;
}

export interface FindOneAndReplaceOptions<T = AnyDocument, P = Projection<T>>
  extends FindOneAndDeleteOptions<T, P>, UpsertOption {
  /** The document as it was before the write, which is the default, or as it is after. */
  returnDocument?: 'before' | 'after' | undefined;
}

export interface FindOneAndUpdateOptions<T = AnyDocument, P = Projection<T>>
  extends FindOneAndReplaceOptions<T, P>, ArrayFilterOptions {}
