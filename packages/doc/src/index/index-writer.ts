import type { ValueSlice, Writer } from '#kv';
import type { DocumentCodec } from '../codec/document-codec.js';
import type { Encoded } from '../codec/encoder.js';
import type { FieldReader } from '../codec/field-reader.js';
import type { Fields } from '../value/value.js';

/** Keeps one index, of either kind, in step with one transaction's writes. */
export interface IndexWriter {
  /** `before` is undefined for an insert, and `after` for a delete. Each holds at least the indexed fields. */
  change(id: string, before: Fields | undefined, after: Fields | undefined): void;
  /** For the commit hook. */
  store(latest: Writer): void;
}

/**
 * Picks out of stored bytes the fields that some indexes need. Indexes never see the caller's own object, whose
 * getters could give them other values than were stored.
 */
export class IndexedFields {
  private readonly names: string[];
  private readonly reader: FieldReader;

  constructor(codec: DocumentCodec, indexes: readonly { fields: readonly string[] }[]) {
    this.names = [...new Set(indexes.flatMap(({ fields }) => fields.map((path) => path.split('.')[0])))];
    this.reader = codec.fields(this.names);
  }

  of(id: string, stored: ValueSlice): Fields {
    const { names } = this;
    const fields: Fields = { _id: id };
    const values = this.reader.read(stored);
    for (let i = 0; i < names.length; i++) {
      const value = values[i];
      if (value !== undefined && names[i] !== '_id') fields[names[i]] = value;
    }
    return fields;
  }

  /** `of`, without reading back the strings, numbers and booleans that were just written. */
  ofEncoded(id: string, encoded: Encoded): Fields {
    const fields: Fields = { _id: id };
    for (const name of this.names) {
      const value = name === '_id' ? undefined : encoded.scalar(name);
      if (value === null) return this.of(id, encoded);
      if (value !== undefined) fields[name] = value === 0 ? 0 : value;
    }
    return fields;
  }
}
