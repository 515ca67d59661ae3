import type { AnyDocument } from './document.js';
import type { ElementFilter, FieldFilter } from './filter.js';
import type { ElementOf, IsUntyped, NumberPath, Path, PathTo, PathValue } from './path.js';

type Assignments<T> = { [P in Path<T>]?: PathValue<T, P> };
type ArrayPath<T> = PathTo<T, readonly unknown[]>;
type ElementAt<T, P extends string> = Exclude<ElementOf<PathValue<T, P>>, undefined>;

interface Each<Element> {
  $each: readonly Element[];
}

interface PushModifiers {
  $position?: number;
  $slice?: number;
  $sort?: 1 | -1 | Record<string, 1 | -1>;
}

interface UpdateOperators<T> {
  $set?: Assignments<T>;
  $setOnInsert?: Assignments<T>;
  $unset?: readonly Path<T>[] | { [P in Path<T>]?: true | 1 | '' };
  $inc?: { [P in NumberPath<T>]?: number };
  $mul?: { [P in NumberPath<T>]?: number };
  $min?: Assignments<T>;
  $max?: Assignments<T>;
  /** The old name may be one that the type no longer has. */
  $rename?: Record<string, Path<T>>;
  $push?: { [P in ArrayPath<T>]?: ElementAt<T, P> | (Each<ElementAt<T, P>> & PushModifiers) };
  $addToSet?: { [P in ArrayPath<T>]?: ElementAt<T, P> | Each<ElementAt<T, P>> };
  $pull?: { [P in ArrayPath<T>]?: FieldFilter<ElementAt<T, P>> | ElementFilter<ElementAt<T, P>> };
  $pop?: { [P in ArrayPath<T>]?: 1 | -1 };
}

/** Fields to set, with dots for nesting, and operators. The `Partial` serves code that is generic in `T`. */
export type Update<T = AnyDocument> =
  (IsUntyped<T> extends true ? AnyDocument : Assignments<T> & UpdateOperators<T>) | Partial<T>;
