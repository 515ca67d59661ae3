import type { AnyDocument } from './document.js';

type Scalar = null | undefined | boolean | number | string | Date | Uint8Array;

/** An array's element, or the value itself. */
export type ElementOf<V> = V extends readonly (infer Element)[] ? Element : V;

/** Whether `T` accepts any field name. */
export type IsUntyped<T> = string extends keyof T ? true : false;

/** A field's name as a step of a path. */
export type Escaped<Name extends string> = Name extends `${infer Start}.${infer Rest}`
  ? `${Start}\\.${Escaped<Rest>}`
  : Name;

/** The steps that name elements of an array, in a filter and in an update. */
type Position = `${number}`;
export type UpdatePosition = Position | '$' | `$[${string}]`;

// Past five levels, any further steps are accepted. That is what lets a type refer to itself.
type PathsIn<V, At extends string, Depth extends unknown[]> = unknown extends V
  ? string
  : V extends Scalar
    ? never
    : Depth['length'] extends 5
      ? string
      : V extends readonly (infer Element)[]
        ? | PathsFrom<At, Element, At, Depth>
          | (Element extends readonly unknown[] ? never : FieldPaths<Element, At, Depth>)
        : FieldPaths<V, At, Depth>;

type FieldPaths<V, At extends string, Depth extends unknown[]> = V extends Scalar
  ? never
  : { [Name in keyof V & string]-?: PathsFrom<Escaped<Name>, V[Name], At, Depth> }[keyof V & string];

type PathsFrom<Step extends string, V, At extends string, Depth extends unknown[]> =
  Step | `${Step}.${PathsIn<V, At, [...Depth, 0]>}`;

/** The dotted paths of a document type. `At` is what may stand for an array's element. */
export type Path<T, At extends string = Position> =
  IsUntyped<T> extends true ? string : '_id' | (FieldPaths<T, At, []> & string);

/** The envelope's fields, as paths. */
export interface EnvelopePaths {
  $version: number;
  $createdAt: Date;
  $updatedAt: Date;
}

/** What a sort or an index can name. */
export type QueryPath<T> = Path<T> | keyof EnvelopePaths;

type Child<V, Step extends string> = unknown extends V
  ? V
  : V extends Scalar
    ? never
    : V extends readonly (infer Element)[]
      ? Step extends UpdatePosition
        ? Element
        : Step extends keyof Element
          ? Element[Step]
          : never
      : Step extends keyof V
        ? V[Step]
        : never;

/** `Start` is the part of a name that came before an escaped dot. */
type Descend<V, P extends string, Start extends string = ''> = P extends `${infer Step}.${infer Rest}`
  ? Step extends `${infer Part}\\`
    ? Descend<V, Rest, `${Start}${Part}.`>
    : Descend<Child<V, `${Start}${Step}`>, Rest>
  : string extends P
    ? AnyDocument[string]
    : Child<V, `${Start}${P}`>;

/** The type of the value at a path. */
export type PathValue<T, P extends string> = P extends '_id' ? string : Descend<T, P>;

/** The paths at which a `Wanted` can be. */
export type PathTo<T, Wanted, At extends string = Position> =
  IsUntyped<T> extends true
    ? string
    : Path<T, At> extends infer P
      ? P extends string
        ? unknown extends PathValue<T, P>
          ? P
          : [Extract<PathValue<T, P>, Wanted>] extends [never]
            ? never
            : P
        : never
      : never;

export type NumberPath<T> = PathTo<T, number>;

/**
 * An object keyed by paths, some of which may be computed. The compiler types a computed key as any string, and would
 * want its value to fit every path with a position in it. The second form has no such paths.
 */
export type OrComputed<ByPath> =
  | ByPath
  | ({ [P in keyof ByPath as Record<never, never> extends Record<P, true> ? never : P]: ByPath[P] } & { ''?: unknown });
