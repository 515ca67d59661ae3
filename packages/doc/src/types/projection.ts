import type { AnyDocument, Document, WithId } from './document.js';
import type { IsUntyped } from './path.js';

type FirstStep<P> = P extends `${infer Step}.${string}` ? Step : P;
type LaterSteps<P, Step> = P extends `${Step & string}.${infer Rest}` ? Rest : never;

type Included<V, P> = V extends readonly (infer Element)[]
  ? Included<Element, P>[]
  : V extends object
    ? {
        [Name in keyof V as Name extends FirstStep<P> ? Name : never]: Name extends P
          ? V[Name]
          : Included<V[Name], LaterSteps<P, Name>>;
      }
    : undefined;

/** What `project` leaves of a document. */
export type Projected<T, P> = IsUntyped<T> extends true ? AnyDocument & Document : Included<WithId<T>, P | '_id'>;

/** What `exclude` leaves of a document. */
export type Excluded<V, P> = [P] extends [never]
  ? V
  : V extends readonly (infer Element)[]
    ? Excluded<Element, P>[]
    : V extends object
      ? IsUntyped<V> extends true
        ? V
        : { [Name in keyof V as Name extends P ? never : Name]: Excluded<V[Name], LaterSteps<P, Name>> }
      : V;
