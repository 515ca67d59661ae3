import type { BoundFilter } from '../filter/where.js';
import type { TypeName } from '../value/type-names.js';
import type { AnyDocument } from './document.js';
import type { ElementOf, EnvelopePaths, IsUntyped, OrComputed, Path, PathValue } from './path.js';

type Operand<V> = Exclude<V | ElementOf<V>, undefined>;
type Pattern<V> = [Extract<Operand<V>, string>] extends [never] ? never : RegExp;
type Member<V> = Operand<V> | Pattern<V> | null;
type IfArray<V, Then> = [Extract<V, readonly unknown[]>] extends [never] ? never : Then;

type BitMask<V> = [Extract<Operand<V>, number | Uint8Array>] extends [never]
  ? never
  : number | Uint8Array | readonly number[];

/** What can be asked of a field of type `V`. */
export interface FieldOperators<V> {
  $eq?: Operand<V> | null;
  $ne?: Operand<V> | null;
  $gt?: Operand<V>;
  $gte?: Operand<V>;
  $lt?: Operand<V>;
  $lte?: Operand<V>;
  $in?: readonly Member<V>[];
  $nin?: readonly Member<V>[];
  $exists?: boolean;
  $regex?: [Pattern<V>] extends [never] ? never : RegExp | string;
  $options?: string;
  $all?: IfArray<V, readonly (Member<V> | { $elemMatch: ElementFilter<ElementOf<V>> })[]>;
  $size?: IfArray<V, number>;
  $elemMatch?: IfArray<V, ElementFilter<ElementOf<V>>>;
  $type?: TypeName | number | readonly (TypeName | number)[];
  $mod?: [Extract<Operand<V>, number>] extends [never] ? never : readonly number[];
  $bitsAllSet?: BitMask<V>;
  $bitsAnySet?: BitMask<V>;
  $bitsAllClear?: BitMask<V>;
  $bitsAnyClear?: BitMask<V>;
  $not?: FieldOperators<V> | Pattern<V>;
}

export type FieldFilter<V> = unknown extends V ? unknown : Member<V> | FieldOperators<V>;

/** What can be asked of one element of an array. */
export type ElementFilter<Element> =
  | FieldOperators<Element>
  | (Element extends Date | Uint8Array | readonly unknown[]
      ? never
      : Element extends object
        ? ObjectFilter<Element>
        : never);

type EnvelopeFilter = { [P in keyof EnvelopePaths]?: FieldFilter<EnvelopePaths[P]> };

interface LogicalOperators<T> extends EnvelopeFilter {
  $and?: readonly ObjectFilter<T>[];
  $or?: readonly ObjectFilter<T>[];
  $nor?: readonly ObjectFilter<T>[];
  $not?: ObjectFilter<T>;
  /** An expression, as in a pipeline. It can compare two fields. */
  $expr?: unknown;
  $comment?: unknown;
}

/** A filter in MongoDB's notation. */
export type ObjectFilter<T> =
  IsUntyped<T> extends true
    ? AnyDocument
    : OrComputed<{ [P in Path<T>]?: FieldFilter<PathValue<T, P>> }> & LogicalOperators<T>;

/** It serves code that is generic in the documents' type. */
interface IdFilter {
  _id: FieldFilter<string>;
}

/** An object, text such as `'age > 25'`, or text with values bound by `where`. */
export type Filter<T = AnyDocument> = ObjectFilter<T> | IdFilter | string | BoundFilter;
