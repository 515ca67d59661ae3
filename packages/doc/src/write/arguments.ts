import { inspect } from 'node:util';
import { VarveError, checkOptionNames } from '#kv';
import { kindOf } from '../codec/encoder.js';
import { MAX_ID_BYTES, isPlainObject, isWellFormed } from '../value/value.js';

export interface VersionOptions {
  /** The write happens only if the document's `_version` is this. Otherwise it throws `VersionMismatch`. */
  expectedVersion?: number;
}

export function checkId(id: unknown): string {
  if (typeof id !== 'string' || id === '' || !isWellFormed(id)) {
    throw new VarveError('InvalidDocumentId', `An _id must be a non-empty, well-formed string, not ${inspect(id)}.`);
  }
  if (id.length * 3 > MAX_ID_BYTES && Buffer.byteLength(id) > MAX_ID_BYTES) {
    throw new VarveError('LimitExceeded', `An _id is over the limit of ${MAX_ID_BYTES} bytes.`);
  }
  return id;
}

export function checkDocument(document: unknown): Record<string, unknown> {
  if (isPlainObject(document)) return document;
  const reason = `a document must be a plain object, not ${kindOf(document)}`;
  throw new VarveError('InvalidFieldValue', `The document is invalid: ${reason}.`, { field: '', reason });
}

export function expectedVersionOf(options: VersionOptions | undefined): number | undefined {
  if (options === undefined) return undefined;
  checkOptionNames(options, ['expectedVersion']);
  const { expectedVersion } = options;
  if (expectedVersion === undefined || Number.isInteger(expectedVersion)) return expectedVersion;
  throw new VarveError('InvalidArgument', `expectedVersion must be a whole number, not ${inspect(expectedVersion)}.`);
}

export function checkFunction(role: string, value: unknown): void {
  if (typeof value === 'function') return;
  throw new VarveError('InvalidArgument', `${role} must be a function, not ${kindOf(value)}.`);
}

/** For a look-up, where a string that no document could have is simply not found. */
export function checkIdType(id: unknown): string {
  return typeof id === 'string' ? id : checkId(id);
}
