import type { ValueSlice } from '#kv';
import { Decoder } from './decoder.js';
import { type Encoded, Encoder } from './encoder.js';
import { FieldReader } from './field-reader.js';
import { readHeader, skipHeader } from './header.js';
import type { ShapeTable } from './shapes.js';
import { unreadable } from './unreadable.js';
import type { Envelope, StoredDocument } from '../value/value.js';

const encoder = new Encoder();

/** Turns the documents of one collection into stored bytes and back. The id is in the key, not in the bytes. */
export class DocumentCodec {
  readonly table: ShapeTable;
  private readonly decoder: Decoder;

  constructor(table: ShapeTable) {
    this.table = table;
    this.decoder = new Decoder(table.shapes);
  }

  /** Validates a plain object. The result holds until any codec next encodes. */
  encode(document: object, version: number, createdAt: number, updatedAt: number): Encoded {
    return encoder.encode(this.table, document, version, createdAt, updatedAt);
  }

  /** A new object that the caller owns, with `_id` first. */
  decode(id: string, { valueBytes, valueStart, valueEnd }: ValueSlice): StoredDocument {
    const document = this.decoder.decode(valueBytes, skipHeader(valueBytes, valueStart), valueEnd) as StoredDocument;
    if (typeof document !== 'object' || document === null) throw unreadable('it is not an object');
    document._id = id;
    return document;
  }

  envelope(id: string, stored: ValueSlice): Envelope {
    const { _version, _createdAt, _updatedAt } = readHeader(stored);
    return { _id: id, _version, _createdAt, _updatedAt, data: this.decode(id, stored) };
  }

  /** A reader of these top-level fields alone. It gives null for `_id`: take that from the key. */
  fields(names: readonly string[]): FieldReader {
    return new FieldReader(names, this.table.shapes, this.decoder);
  }
}
