export { isPlainObject } from '#kv';

/** What a document can hold. */
export type Value = null | boolean | number | string | Date | Uint8Array | Value[] | Fields;

export interface Fields {
  [field: string]: Value;
}

export interface StoredDocument extends Fields {
  _id: string;
}

/** A document with its bookkeeping. Times are in epoch milliseconds. */
export interface Envelope<T = StoredDocument> {
  _id: string;
  /** Starts at 1 and rises by 1 with each write to the document. */
  _version: number;
  _createdAt: number;
  _updatedAt: number;
  /** The document, as `findById` gives it. */
  data: T;
}

export const MAX_DOCUMENT_BYTES = 16 * 1024 * 1024;
export const MAX_ID_BYTES = 1024;
/** The document itself is level 1. */
export const MAX_NESTING = 100;

/** False for a string with a lone surrogate, which UTF-8 cannot hold. */
export function isWellFormed(text: string): boolean {
  return (text as string & { isWellFormed(): boolean }).isWellFormed();
}
