// What a unique index says of a repeated value.
import { inspect } from 'node:util';
import { VarveError } from '#kv';
import type { DocumentId } from '../../codec/id.js';
import { foldCase } from '../../value/fold-case.js';
import type { Fields } from '../../value/value.js';
import type { OrderedIndex } from './ordered-index.js';
import { type Tuple, isSameTuple, tuplesOf } from './tuples.js';

/** For a write. Without `ownerId`, the message names no document. */
export function repeatedValue(fields: readonly string[], values: Tuple, ownerId?: DocumentId): VarveError {
  const owner = ownerId === undefined ? 'Another document' : `The document '${ownerId}'`;
  return violation(`${owner} already has`, fields, values, 'Use another value, or update that document.');
}

/** For a build, which has met `document` after the owner of its values. */
export function claimedTwice(index: OrderedIndex, tuple: Tuple, document: Fields, ownerId: DocumentId): VarveError {
  const who = `The index '${index.name}' cannot be built: the documents '${ownerId}' and '${document._id}' both have`;
  return violation(who, index.fields, asWritten(index, tuple, document), 'Change or delete one of them first.');
}

/** The values of an entry as `document` has them, even where the index ignores case. */
export function asWritten(index: OrderedIndex, tuple: Tuple, document: Fields): Tuple {
  if (!index.ignoresCase) return tuple;
  return tuplesOf(index, document).tuples.find((values) => isSameTuple(foldCase(values), tuple))!;
}

function violation(whoHas: string, fields: readonly string[], values: Tuple, advice: string): VarveError {
  const field = fields.join(',');
  const value = values.length === 1 ? values[0] : values;
  const shown = inspect(value, { maxStringLength: 100, maxArrayLength: 10, breakLength: Infinity });
  return new VarveError('UniqueConstraintViolation', `${whoHas} ${shown} in '${field}', which must be unique.`, {
    field,
    value,
    advice: { action: 'useAnotherValue', text: advice },
  });
}
