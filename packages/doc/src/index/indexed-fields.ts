import type { ValueSlice } from '#kv';
import type { DocumentCodec } from '../codec/document-codec.js';
import type { Encoded } from '../codec/encoder.js';
import type { DocumentId } from '../codec/id.js';
import { type ValuesReader, partReader } from '../codec/part-reader.js';
import type { Fields } from '../value/value.js';
import type { Index } from './contract.js';
import { isEnvelopeName } from '../value/envelope-paths.js';

/**
 * Picks out of stored bytes the fields that some indexes need. Indexes never see the caller's own object, whose
 * getters could give them other values than were stored.
 */
export class IndexedFields {
  readonly #names: string[];
  readonly #reader: ValuesReader;
  readonly #readsEnvelope: boolean;

  constructor(codec: DocumentCodec, indexes: readonly Index[]) {
    const paths = indexes.flatMap((index) => index.paths);
    const names = new Set(paths.map((steps) => steps[0]));
    names.delete('_id');
    this.#names = [...names];
    this.#readsEnvelope = this.#names.some(isEnvelopeName);
    this.#reader = partReader(codec, codec.fields(this.#names), this.#names, paths);
  }

  of(id: DocumentId, stored: ValueSlice): Fields {
    const names = this.#names;
    const fields: Fields = { _id: id };
    const values = this.#reader.read(stored);
    for (let i = 0; i < names.length; i++) {
      const value = values[i];
      if (value !== undefined) fields[names[i]] = value;
    }
    return fields;
  }

  /** `of`, without reading back the strings, numbers and booleans that were just written. */
  ofEncoded(id: DocumentId, encoded: Encoded): Fields {
    if (this.#readsEnvelope) return this.of(id, encoded);
    const fields: Fields = { _id: id };
    for (const name of this.#names) {
      const value = encoded.scalar(name);
      if (value === null) return this.of(id, encoded);
      // The encoder stores -0 as 0.
      if (value !== undefined) fields[name] = value === 0 ? 0 : value;
    }
    return fields;
  }
}
