import type { AnyDocument } from './document.js';

type Scalar = null | undefined | boolean | number | string | Date | Uint8Array;

/** An array's element, or the value itself. */
export type ElementOf<V> = V extends readonly (infer Element)[] ? Element : V;

/** Whether `T` accepts any field name. */
export type IsUntyped<T> = string extends keyof T ? true : false;

// Past five levels, any further steps are accepted. That is what lets a type refer to itself.
type PathsIn<V, Depth extends unknown[]> = unknown extends V
  ? string
  : V extends Scalar
    ? never
    : Depth['length'] extends 5
      ? string
      : V extends readonly (infer Element)[]
        ? | PathsFrom<`${number}`, Element, Depth>
          | (Element extends readonly unknown[] ? never : FieldPaths<Element, Depth>)
        : FieldPaths<V, Depth>;

type FieldPaths<V, Depth extends unknown[]> = V extends Scalar
  ? never
  : { [Name in keyof V & string]-?: PathsFrom<Name, V[Name], Depth> }[keyof V & string];

type PathsFrom<Step extends string, V, Depth extends unknown[]> = Step | `${Step}.${PathsIn<V, [...Depth, 0]>}`;

/** The dotted paths of a document type. */
export type Path<T> = IsUntyped<T> extends true ? string : '_id' | (FieldPaths<T, []> & string);

type Child<V, Step extends string> = unknown extends V
  ? V
  : V extends Scalar
    ? never
    : V extends readonly (infer Element)[]
      ? Step extends `${number}`
        ? Element
        : Step extends keyof Element
          ? Element[Step]
          : never
      : Step extends keyof V
        ? V[Step]
        : never;

type Descend<V, P extends string> = P extends `${infer Step}.${infer Rest}`
  ? Descend<Child<V, Step>, Rest>
  : string extends P
    ? AnyDocument[string]
    : Child<V, P>;

/** The type of the value at a path. */
export type PathValue<T, P extends string> = P extends '_id' ? string : Descend<T, P>;

/** The paths at which a `Wanted` can be. */
export type PathTo<T, Wanted> =
  IsUntyped<T> extends true
    ? string
    : Path<T> extends infer P
      ? P extends string
        ? unknown extends PathValue<T, P>
          ? P
          : [Extract<PathValue<T, P>, Wanted>] extends [never]
            ? never
            : P
        : never
      : never;

export type NumberPath<T> = PathTo<T, number>;
