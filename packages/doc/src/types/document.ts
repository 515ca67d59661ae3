/** What every stored document has. Your own types may extend it. */
export interface Document {
  _id: string;
}

/** The documents of a collection that was given no type. */
export interface AnyDocument {
  // oxlint-disable-next-line typescript/no-explicit-any -- with unknown, every read of a field would need a cast
  [field: string]: any;
}

/** A document as reads give it. */
export type WithId<T> = T extends Document ? T : T & Document;

type WithOptionalId<T> = T extends unknown ? (string extends keyof T ? T : Omit<T, '_id'> & { _id?: string }) : never;

/** A document as `insert` takes it: the `_id` is optional. The plain `Omit` serves code that is generic in `T`. */
export type NewDocument<T> = WithOptionalId<T> | Omit<T, '_id'>;
