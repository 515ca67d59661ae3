import type { Reader } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import { type StoredSchema, storedSchemaOf } from '../schema/json-schema.js';
import type { Envelope } from '../value/value.js';
import type { Connection } from '../session/connection.js';

const CHUNK_BYTES = 2 * 1024 * 1024;

/**
 * Creates a collection from another database's envelopes and schema, in bounded memory. It takes many commits,
 * so the target should be one that nobody sees yet.
 */
export function copyCollection(
  target: Connection,
  name: string,
  schema: StoredSchema,
  envelopes: Iterator<Envelope>,
): void {
  target.write(({ draft }) => draft.create(name));
  for (let next = envelopes.next(); !next.done;) {
    target.write((session) => {
      const writer = session.writer(name);
      for (let bytes = 0; bytes < CHUNK_BYTES && !next.done; next = envelopes.next())
        bytes += writer.restore(next.value);
    });
  }
  const stored = storedSchemaOf(schema);
  // Last, because the source may hold documents from before its schema.
  if (stored.schema)
    target.write(({ draft }) => draft.redefine(name, { ...draft.existing(name).definition, ...stored }));
}

/** With `onUnreadable`, a document that cannot be decoded is left out instead of thrown. */
export function* envelopesOf(
  reader: Reader,
  collection: OpenCollection,
  onUnreadable?: () => void,
): Generator<Envelope> {
  const cursor = collection.scan(reader);
  try {
    while (cursor.next()) {
      let envelope: Envelope | undefined;
      try {
        envelope = collection.codec.envelope(collection.idAt(cursor), cursor);
      } catch (error) {
        if (!onUnreadable) throw error;
        onUnreadable();
      }
      if (envelope) yield envelope;
    }
  } finally {
    cursor.close();
  }
}
