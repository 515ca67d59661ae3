import type { ValueSlice } from '#kv';
import { Decoder } from './decoder.js';
import { type Encoded, Encoder } from './encoder.js';
import { ExcerptReader } from './excerpt.js';
import { FieldReader } from './field-reader.js';
import { type Header, readHeader, skipHeader } from './header.js';
import type { DocumentId } from './id.js';
import type { PathTree } from './path-tree.js';
import type { ShapeTable } from './shapes.js';
import { Splice } from './splice.js';
import { unreadable } from './unreadable.js';
import type { Envelope, Fields, StoredDocument } from '../value/value.js';

const encoder = new Encoder();

/** Turns the documents of one collection into stored bytes and back. The id is in the key, not in the bytes. */
export class DocumentCodec {
  readonly table: ShapeTable;
  private readonly decoder: Decoder;
  #excerpts: ExcerptReader | undefined;
  #parts: ExcerptReader | undefined;

  constructor(table: ShapeTable) {
    this.table = table;
    this.decoder = new Decoder(table.shapes);
  }

  /** Validates a plain object. The result holds until any codec next encodes. */
  encode(document: object, version: number, createdAt: number, updatedAt: number): Encoded {
    return encoder.encode(this.table, document, version, createdAt, updatedAt);
  }

  /** A new object that the caller owns, with `_id` first. */
  decode(id: DocumentId, { valueBytes, valueStart, valueEnd }: ValueSlice): StoredDocument {
    const document = this.decoder.decode(valueBytes, skipHeader(valueBytes, valueStart), valueEnd) as StoredDocument;
    if (typeof document !== 'object' || document === null) throw unreadable('it is not an object');
    document._id = id;
    return document;
  }

  /**
   * Gives what decoding, changing and encoding would, but decodes only what lies on the paths of `tree`, and copies the
   * rest. `change` must touch nothing else, and must not call the engine. The result holds until any codec next encodes.
   */
  patch(
    id: DocumentId,
    stored: ValueSlice,
    tree: PathTree,
    header: Header,
    change: (document: Fields) => void,
  ): ValueSlice {
    this.#excerpts ??= new ExcerptReader(this.table.shapes, this.decoder);
    const excerpt = this.#excerpts.read(stored, tree);
    excerpt.value._id = id;
    change(excerpt.value);
    return encoder.assemble(this.table, header, (body) =>
      new Splice(stored.valueBytes, this.table, body).write(excerpt),
    );
  }

  /** A new object with no more of the document than lies on the paths of `tree`, and any arrays that they meet. */
  decodePart(id: DocumentId, stored: ValueSlice, tree: PathTree): Fields {
    this.#parts ??= new ExcerptReader(this.table.shapes, this.decoder, { entersArrays: false });
    const { value } = this.#parts.read(stored, tree);
    value._id = id;
    return value;
  }

  envelope(id: DocumentId, stored: ValueSlice): Envelope {
    const { _version, _createdAt, _updatedAt } = readHeader(stored);
    return { _id: id, _version, _createdAt, _updatedAt, data: this.decode(id, stored) };
  }

  /** A reader of these top-level fields alone. It gives null for `_id`: take that from the key. */
  fields(names: readonly string[]): FieldReader {
    return new FieldReader(names, this.table.shapes, this.decoder);
  }
}
