import type { Reader } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { CollectionDefinition } from '../catalog/definition.js';
import { enableChanges } from '../changes/declare.js';
import { storedSchemaOf } from '../schema/json-schema.js';
import type { Envelope } from '../value/value.js';
import type { Connection } from '../session/connection.js';

const CHUNK_BYTES = 2 * 1024 * 1024;

/**
 * Creates a collection from another database's envelopes and schema, in bounded memory. It takes many commits,
 * so the target should be one that nobody sees yet. A change log starts afresh, since the copy is another history.
 */
export function copyCollection(
  target: Connection,
  name: string,
  source: CollectionDefinition,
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
  const stored = storedSchemaOf(source);
  // Last, because the source may hold documents from before its schema.
  if (stored.schema)
    target.write(({ draft }) => draft.redefine(name, { ...draft.existing(name).definition, ...stored }));
  const keepSeconds = source.changes?.keepSeconds;
  if (keepSeconds) target.write((session) => enableChanges(target.engine, session, name, { keepSeconds }));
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
