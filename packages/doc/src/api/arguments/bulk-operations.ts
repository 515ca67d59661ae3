import { inspect } from 'node:util';
import { VarveError, checkOptionNames, isPlainObject } from '#kv';
import { kindOf } from '../../codec/encoder.js';
import type { BulkStep } from '../../session/bulk.js';
import type { LetOption } from '../../types/options.js';
import { deleteMany, deleteOne, replaceOne, updateMany, updateOne } from './filtered-writes.js';

type Parser = (fields: Record<string, unknown>) => BulkStep;

const PARSERS: Record<string, Parser> = {
  insertOne: (fields) => {
    checkOptionNames(fields, ['document']);
    return { kind: 'insert', document: fields.document };
  },
  updateOne: ({ filter, update, ...options }) => ({ kind: 'update', write: updateOne(filter, update, options) }),
  updateMany: ({ filter, update, ...options }) => ({ kind: 'update', write: updateMany(filter, update, options) }),
  replaceOne: ({ filter, replacement, ...options }) => ({
    kind: 'update',
    write: replaceOne(filter, replacement, options),
  }),
  deleteOne: ({ filter, ...options }) => ({ kind: 'delete', write: deleteOne(filter, options) }),
  deleteMany: ({ filter, ...options }) => ({ kind: 'delete', write: deleteMany(filter, options) }),
};

/** Reads MongoDB's list of operations. One of the wrong form is refused before any runs. `shared` are the options of them all. */
export function parseBulkOperations(operations: unknown, shared: LetOption): BulkStep[] {
  if (!Array.isArray(operations)) {
    const given = isPlainObject(operations) ? inspect(operations, { depth: 0 }) : kindOf(operations);
    throw new VarveError('InvalidArgument', `bulkWrite takes an array of operations, not ${given}.`);
  }
  return Array.from(operations, (operation: unknown, index) => {
    try {
      return parseOperation(operation, shared);
    } catch (error) {
      if (!(error instanceof VarveError)) throw error;
      throw new VarveError(error.code, `Operation ${index} of bulkWrite is invalid. ${error.message}`);
    }
  });
}

function parseOperation(operation: unknown, shared: LetOption): BulkStep {
  const entries = isPlainObject(operation) ? Object.entries(operation) : [];
  const [name, fields] = entries.length === 1 ? entries[0] : [];
  if (name !== undefined && Object.hasOwn(PARSERS, name) && isPlainObject(fields)) {
    return PARSERS[name](name === 'insertOne' || shared.let === undefined ? fields : { let: shared.let, ...fields });
  }
  const names = Object.keys(PARSERS).join(', ');
  throw new VarveError(
    'InvalidArgument',
    `It must hold one object, under one of the names ${names}, but is ${inspect(operation, { depth: 0 })}.`,
  );
}
