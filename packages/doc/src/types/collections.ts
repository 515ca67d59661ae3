import type { AnyDocument } from './document.js';
import type { IsUntyped } from './path.js';

/** The collections of a database that was given no types. Any typed database can stand in for one. */
// oxlint-disable-next-line typescript/no-explicit-any -- only any is assignable both ways
export type AnyCollections = any;

export type CollectionName<Collections> = unknown extends Collections ? string : keyof Collections & string;

/** The type of a collection's documents: `Given`, if the call names one, and otherwise what the database was told. */
export type DocumentIn<Collections, Name, Given extends object = AnyDocument> = unknown extends Collections
  ? Given
  : IsUntyped<Given> extends true
    ? Extract<Collections[Name & keyof Collections], object>
    : Given;
