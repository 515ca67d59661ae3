import { inspect } from 'node:util';
import { VarveError, checkOptionNames } from '#kv';
import { kindOf } from '../codec/encoder.js';
import { isPlainObject } from '../value/value.js';

export interface VersionOptions {
  /** The write happens only if the document's `_version` is this. Otherwise it throws `VersionMismatch`. */
  expectedVersion?: number;
}

/** `ifArray` is the sentence for a caller who may have meant several documents. */
export function checkDocument(document: unknown, ifArray?: string): Record<string, unknown> {
  if (isPlainObject(document)) return document;
  const reason = `a document must be a plain object, not ${kindOf(document)}`;
  const hint = ifArray && Array.isArray(document) ? ` ${ifArray}` : '';
  throw new VarveError('InvalidFieldValue', `The document is invalid: ${reason}.${hint}`, { field: '', reason });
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
