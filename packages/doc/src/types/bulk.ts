import type { AnyDocument, NewDocument } from './document.js';
import type { Filter } from './filter.js';
import type {
  FilterOptions,
  LetOption,
  MatchOptions,
  ReplaceOptions,
  UpdateManyOptions,
  UpdateOptions,
} from './options.js';
import type { Update } from './update.js';

/** One write of `bulkWrite([...])`, in MongoDB's notation. */
export type BulkOperation<T = AnyDocument> =
  | { insertOne: { document: NewDocument<T> } }
  | { updateOne: { filter: Filter<T>; update: Update<T> } & UpdateOptions<T> }
  | { updateMany: { filter: Filter<T>; update: Update<T> } & UpdateManyOptions<T> }
  | { replaceOne: { filter: Filter<T>; replacement: NewDocument<T> } & ReplaceOptions<T> }
  | { deleteOne: { filter: Filter<T> } & MatchOptions<T> }
  | { deleteMany: { filter: Filter<T> } & FilterOptions<T> };

export interface BulkWriteOptions extends LetOption {
  /** With `false`, operations that fail are listed in `errors`, and the rest are stored. */
  ordered?: boolean | undefined;
}
