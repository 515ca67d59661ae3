import { type AnyDocument, type IndexField, VarveError } from '#doc';
import type { Writes } from '../protocol.js';
import { restoreBuffers } from '../values/buffers.js';
import { kindOf } from '../values/shown.js';
import type { Context, Handlers } from './context.js';

export const WRITES: Handlers<keyof Writes> = {
  createCollection({ db }, { collection }) {
    db.createCollection(collection);
    return null;
  },

  insert(context, { collection, text }) {
    return context.db.collection(collection).insert(documentOf(context, text));
  },

  replace(context, { collection, id, version, text }) {
    const documents = context.db.collection(collection);
    const edited = restoreBuffers(documentOf(context, text), documents.findById(id)) as AnyDocument;
    documents.replaceById(id, edited, expecting(version));
    return null;
  },

  delete({ db }, { collection, id, version }) {
    db.collection(collection).deleteById(id, expecting(version));
    return null;
  },

  async createIndex({ db }, { collection, name, fields, isText, unique }, signal) {
    const paths = fields.split(',').map((field) => field.trim());
    const chosenName = name.trim() || [...paths, ...(isText ? ['text'] : [])].join('_').replaceAll(':', '_');
    if (isText && unique) throw new VarveError('InvalidArgument', 'A text index cannot be unique.');
    if (isText) await db.createTextIndexAsync(collection, chosenName, paths, { signal });
    else await db.createCompoundIndexAsync(collection, chosenName, paths.map(indexFieldOf), { unique, signal });
    return null;
  },

  dropIndex({ db }, { collection, name }) {
    db.dropIndex(collection, name);
    return null;
  },
};

function documentOf({ notation }: Context, text: string): AnyDocument {
  const value = notation.parse('The document', text);
  if (kindOf(value) !== 'object') throw new VarveError('InvalidArgument', 'A document is an object, in braces.');
  return value as AnyDocument;
}

/** The library takes a missing version for any version, which would overwrite what the user never saw. */
function expecting(version: number | undefined): { expectedVersion: number } {
  if (version === undefined) throw new VarveError('InvalidArgument', 'A change needs the version that it is made to.');
  return { expectedVersion: version };
}

function indexFieldOf(text: string): IndexField {
  const [, path, direction] = /^(.+):(asc|desc)$/.exec(text) ?? [];
  return path === undefined ? text : [path, direction as 'asc' | 'desc'];
}
