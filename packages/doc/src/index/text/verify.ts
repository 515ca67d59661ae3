import type { Texts } from '#fts';
import type { Reader } from '#kv';
import type { TextIndexDefinition } from '../../catalog/definition.js';
import type { OpenCollection } from '../../catalog/open-collection.js';
import { openTextIndex } from './open-index.js';

export function verifyTextIndex(reader: Reader, collection: OpenCollection, definition: TextIndexDefinition): string[] {
  const index = openTextIndex(definition);
  const readTexts = index.textReader(collection);

  function* documents(): Generator<[string, Texts]> {
    const cursor = collection.scan(reader);
    try {
      while (cursor.next()) {
        const id = collection.idAt(cursor);
        yield [id, readTexts(id, cursor)];
      }
    } finally {
      cursor.close();
    }
  }

  return index.verify(reader, documents());
}
