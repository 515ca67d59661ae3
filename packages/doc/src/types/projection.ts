import type { AnyDocument, Document, WithId } from './document.js';
import type { Escaped, IsUntyped } from './path.js';

type StepTo<Name> = Name extends string ? Escaped<Name> : Name;
type FirstStep<P, Start extends string = ''> = P extends `${infer Step}.${infer Rest}`
  ? Step extends `${string}\\`
    ? FirstStep<Rest, `${Start}${Step}.`>
    : `${Start}${Step}`
  : `${Start}${P & string}`;
type LaterSteps<P, Name> = P extends `${Escaped<Name & string>}.${infer Rest}` ? Rest : never;

type Included<V, P> = V extends readonly (infer Element)[]
  ? Included<Element, P>[]
  : V extends object
    ? {
        [Name in keyof V as StepTo<Name> extends FirstStep<P> ? Name : never]: StepTo<Name> extends P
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
        : { [Name in keyof V as StepTo<Name> extends P ? never : Name]: Excluded<V[Name], LaterSteps<P, Name>> }
      : V;
