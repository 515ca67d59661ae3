import type { ValueSlice } from '#kv';
import { type Contrast, contrastOf } from './contrast.js';
import { Decoder } from './decoder.js';
import { type Encoded, Encoder } from './encoder.js';
import { type ArrayRule, type Excerpt, ExcerptReader } from './excerpt.js';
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
  readonly #readers: Partial<Record<ArrayRule, ExcerptReader>> = {};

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
    const excerpt = this.#excerpt(id, stored, tree, 'entered');
    change(excerpt.value);
    return encoder.assemble(this.table, header, (body) =>
      new Splice(stored.valueBytes, this.table, body).write(excerpt),
    );
  }

  /** A new object with no more of the document than lies on the paths of `tree`, and any arrays that they meet. */
  decodePart(id: DocumentId, stored: ValueSlice, tree: PathTree): Fields {
    return this.#excerpt(id, stored, tree, 'decoded').value;
  }

  /** Undefined if two versions of a document are the same on the paths of `tree`. */
  contrast(id: DocumentId, before: ValueSlice, after: ValueSlice, tree: PathTree): Contrast | undefined {
    return contrastOf(
      { bytes: before.valueBytes, excerpt: this.#excerpt(id, before, tree, 'stored') },
      { bytes: after.valueBytes, excerpt: this.#excerpt(id, after, tree, 'stored') },
    );
  }

  envelope(id: DocumentId, stored: ValueSlice): Envelope {
    const { _version, _createdAt, _updatedAt } = readHeader(stored);
    return { _id: id, _version, _createdAt, _updatedAt, data: this.decode(id, stored) };
  }

  /** A reader of these top-level fields alone. It gives null for `_id`: take that from the key. */
  fields(names: readonly string[]): FieldReader {
    return new FieldReader(names, this.table.shapes, this.decoder);
  }

  #excerpt(id: DocumentId, stored: ValueSlice, tree: PathTree, arrays: ArrayRule): Excerpt {
    const excerpt = (this.#readers[arrays] ??= new ExcerptReader(this.table.shapes, this.decoder, { arrays })).read(
      stored,
      tree,
    );
    excerpt.value._id = id;
    return excerpt;
  }
}
