import { inspect } from 'node:util';
import { type ValueSlice, VarveError, checkOptionNames } from '#kv';
import type { DocumentCodec } from '../../codec/document-codec.js';
import type { DocumentId } from '../../codec/id.js';
import { isLarge } from '../../codec/size-class.js';
import { NO_CLAUSES, shaperOf } from '../../execute/clauses.js';
import { pathTreeOf } from '../../execute/projection.js';
import { parseFilter } from '../../filter/parse.js';
import type { Session } from '../../session/session.js';
import type { FindOneAndUpdateOptions } from '../../types/index.js';
import type { Fields } from '../../value/value.js';
import { FILTER_OPTIONS, readFilterOptions } from './filter-options.js';
import { type FilteredWrite, deleteOne, replaceOne, updateOne } from './filtered-writes.js';
import { parseProjection } from './projection.js';

/** A write that gives its document, or null. */
export type FindAndModify = (session: Session, name: string) => Fields | null;

const DELETE_OPTIONS = ['sort', 'projection', 'expectedVersion', ...FILTER_OPTIONS];
const REPLACE_OPTIONS = [...DELETE_OPTIONS, 'upsert', 'returnDocument'];
const UPDATE_OPTIONS = [...REPLACE_OPTIONS, 'arrayFilters'];

export function findOneAndUpdate(filter: unknown, update: unknown, options: object = {}): FindAndModify {
  return returning(filter, options, UPDATE_OPTIONS, (rest) => updateOne(filter, update, rest));
}

export function findOneAndReplace(filter: unknown, document: unknown, options: object = {}): FindAndModify {
  return returning(filter, options, REPLACE_OPTIONS, (rest) => replaceOne(filter, document, rest));
}

export function findOneAndDelete(filter: unknown, options: object = {}): FindAndModify {
  return returning(filter, options, DELETE_OPTIONS, (rest) => deleteOne(filter, rest));
}

function returning(
  filter: unknown,
  options: object,
  known: readonly string[],
  writeWith: (rest: object) => FilteredWrite,
): FindAndModify {
  checkOptionNames(options, known);
  const { projection, returnDocument = 'before', ...rest } = options as FindOneAndUpdateOptions;
  if (returnDocument !== 'before' && returnDocument !== 'after') {
    throw new VarveError('InvalidArgument', `returnDocument is 'before' or 'after', not ${inspect(returnDocument)}.`);
  }
  const write = writeWith(rest);
  const { ignoresCase, variables } = readFilterOptions(rest);
  // After the write, the element that the filter matched may be gone, so `$` is refused as it is in MongoDB.
  const matched = returnDocument === 'before' ? () => parseFilter(filter, variables) : undefined;
  const context = { filter: matched, ignoresCase, variables };
  const clauses = { ...NO_CLAUSES, ...parseProjection(projection, context) };
  const { ofDocument } = shaperOf(clauses);
  const decode = (codec: DocumentCodec, id: DocumentId, stored: ValueSlice): Fields => {
    const { included, computed } = clauses;
    const tree = included && !computed && isLarge(stored) ? pathTreeOf(included) : undefined;
    return tree ? codec.decodePart(id, stored, tree) : codec.decode(id, stored);
  };
  return (session, name) => {
    let document: Fields | undefined;
    if (returnDocument === 'before') {
      write(session, name, { onMatch: (...match) => (document = decode(...match)) });
    } else {
      const { matchedId, upsertedId: id = matchedId } = write(session, name);
      const { reader, collection } = session.view(name);
      // The write may have made it expire.
      const stored = id === undefined ? undefined : collection?.peek(reader, id);
      document = stored && decode(collection!.codec, id!, stored);
    }
    return document === undefined ? null : ofDocument(document);
  };
}
