import type { AnyDocument } from './document.js';
import type { ElementFilter, FieldFilter } from './filter.js';
import type { ElementOf, IsUntyped, OrComputed, Path, PathTo, PathValue, UpdatePosition } from './path.js';
import type { UpdateStage } from './pipeline.js';

type Target<T> = Path<T, UpdatePosition>;
type NumberTarget<T> = PathTo<T, number, UpdatePosition>;
type ArrayTarget<T> = PathTo<T, readonly unknown[], UpdatePosition>;

/** To the compiler, `a.$[x].b.$[y]` also fits `a.$[name]`. So where a longer path ends in that way, any value passes. */
type ValueAt<T, P extends string> = P extends `${string}]`
  ? [Extract<Target<T>, `${P}.${string}]`>] extends [never]
    ? PathValue<T, P>
    : unknown
  : PathValue<T, P>;

type Assignments<T> = OrComputed<{ [P in Target<T>]?: ValueAt<T, P> }>;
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
  $unset?: readonly Target<T>[] | { [P in Target<T>]?: true | 1 | '' };
  $inc?: { [P in NumberTarget<T>]?: number };
  $mul?: { [P in NumberTarget<T>]?: number };
  $min?: Assignments<T>;
  $max?: Assignments<T>;
  $bit?: { [P in NumberTarget<T>]?: { and?: number; or?: number; xor?: number } };
  $currentDate?: { [P in PathTo<T, Date, UpdatePosition>]?: true | { $type: 'date' } };
  /** The old name may be one that the type no longer has. */
  $rename?: Record<string, Path<T>>;
  $push?: OrComputed<{ [P in ArrayTarget<T>]?: ElementAt<T, P> | (Each<ElementAt<T, P>> & PushModifiers) }>;
  $addToSet?: OrComputed<{ [P in ArrayTarget<T>]?: ElementAt<T, P> | Each<ElementAt<T, P>> }>;
  $pull?: OrComputed<{ [P in ArrayTarget<T>]?: FieldFilter<ElementAt<T, P>> | ElementFilter<ElementAt<T, P>> }>;
  $pullAll?: OrComputed<{ [P in ArrayTarget<T>]?: readonly ElementAt<T, P>[] }>;
  $pop?: { [P in ArrayTarget<T>]?: 1 | -1 };
}

/** Fields to set, with dots for nesting, and operators; or a pipeline. The `Partial` serves code that is generic in `T`. */
export type Update<T = AnyDocument> =
  (IsUntyped<T> extends true ? AnyDocument : Assignments<T> & UpdateOperators<T>) | Partial<T> | readonly UpdateStage[];
