import type { Lookups } from '../protocol.js';
import { indent } from '../values/indent.js';
import { type Fields, type Limits, show } from '../values/shown.js';
import type { Handlers } from './context.js';

const DOCUMENT_LIMITS: Limits = { members: 5000, characters: 10_000 };

export const LOOKUPS: Handlers<Exclude<keyof Lookups, 'overview'>> = {
  document({ db, notation }, { collection, id }) {
    const envelope = db.collection(collection).getEnvelope(id);
    if (envelope === null) return null;
    const document = { _id: id, ...(envelope.data as Fields) };
    return {
      id,
      version: envelope._version,
      createdAt: new Date(envelope._createdAt).toISOString(),
      updatedAt: new Date(envelope._updatedAt).toISOString(),
      value: show(document, DOCUMENT_LIMITS),
      text: indent(notation.stringify(document)),
    };
  },

  schema({ db }, { collection }) {
    const schema = db.getSchema(collection);
    return schema === null ? null : JSON.stringify(schema, null, 2);
  },
};
