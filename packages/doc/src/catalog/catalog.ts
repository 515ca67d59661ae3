import type { Engine, Reader } from '../../../kv/src/index.js';
import { DocumentCodec } from '../codec/document-codec.js';
import { ShapeTable } from '../codec/shapes.js';
import type { CollectionDefinition, IndexDefinition } from './definition.js';
import { keysOf, lastKeyOf } from './entries.js';
import { DEFINITIONS, SHAPES, USED_IDS, definitionKey } from './keys.js';
import { OpenCollection } from './open-collection.js';
import { OpenIndex } from './open-index.js';

const MAX_RESERVATIONS = 1024;

/** Finds collections by name, and keeps what a handle has learned about them. */
export class Catalog {
  private readonly engine: Engine;
  /** The definition last seen under each name, in any snapshot. */
  private readonly recent = new Map<string, OpenCollection>();
  /** The definitions that are known to be the newest. */
  private readonly current = new Map<string, OpenCollection>();
  private foreignCommits = 0;
  private readonly codecs = new Map<number, DocumentCodec>();
  private readonly indexes = new Map<number, OpenIndex>();
  private readonly reservedIds = new Map<string, number>();
  private highestId = 0;

  constructor(engine: Engine) {
    this.engine = engine;
  }

  /** `find` for a reader of the newest state, usually without a read. */
  newest(latest: Reader, name: string): OpenCollection | undefined {
    if (this.foreignCommits !== this.engine.foreignCommits) {
      this.foreignCommits = this.engine.foreignCommits;
      this.changed();
    }
    let collection = this.current.get(name);
    if (collection === undefined) {
      collection = this.find(latest, name);
      if (collection !== undefined) this.current.set(name, collection);
    }
    return collection;
  }

  find(reader: Reader, name: string): OpenCollection | undefined {
    const json = readDefinition(reader, name);
    return json === undefined ? undefined : this.load(reader, this.open(name, json));
  }

  /** In code point order of their names. */
  all(reader: Reader): OpenCollection[] {
    return collectionNames(reader).map((name) => this.find(reader, name)!);
  }

  /** Brings what is known of a collection's shapes and arrays up to what `reader` may find in its documents. */
  load(reader: Reader, collection: OpenCollection): OpenCollection {
    collection.codec.table.load(reader);
    for (const index of collection.indexes) index.load(reader);
    return collection;
  }

  open(name: string, json: string): OpenCollection {
    let collection = this.recent.get(name);
    if (collection?.json !== json) {
      const { id, indexes }: CollectionDefinition = JSON.parse(json);
      const open = indexes.map((index) => this.index(index));
      collection = new OpenCollection(name, json, this.codec(id), open);
      this.recent.set(name, collection);
    }
    return collection;
  }

  index(definition: IndexDefinition): OpenIndex {
    let index = this.indexes.get(definition.id);
    if (index === undefined) this.indexes.set(definition.id, (index = new OpenIndex(definition)));
    return index;
  }

  /** Call it after a commit of this handle that changed a definition or added shapes. */
  changed(): void {
    this.current.clear();
  }

  /** Frees what was kept for a key space that is gone. */
  forget(id: number): void {
    this.codecs.delete(id);
    this.indexes.delete(id);
    for (const [name, { definition }] of this.recent) if (definition.id === id) this.recent.delete(name);
  }

  /** An id that `reader` has never seen in use, and that this handle has not given out. */
  newId(reader: Reader): number {
    const lastUsed = lastKeyOf(reader, USED_IDS);
    this.highestId = Math.max(this.highestId, lastUsed === undefined ? 0 : USED_IDS.idOf(lastUsed)) + 1;
    return this.highestId;
  }

  /** Transactions that each create a collection by writing to it get the same id, and so need not conflict. */
  reserveId(reader: Reader, name: string, taken: readonly number[]): number {
    let id = this.reservedIds.get(name);
    if (id === undefined || taken.includes(id) || reader.has(USED_IDS.key(id))) {
      if (this.reservedIds.size >= MAX_RESERVATIONS) this.reservedIds.clear();
      this.reservedIds.set(name, (id = this.newId(reader)));
    }
    return id;
  }

  private codec(id: number): DocumentCodec {
    let codec = this.codecs.get(id);
    if (codec === undefined) {
      codec = new DocumentCodec(new ShapeTable(SHAPES.key(id), !this.engine.shared));
      this.codecs.set(id, codec);
    }
    return codec;
  }
}

export function readDefinition(reader: Reader, name: string): string | undefined {
  return reader.get(definitionKey(name))?.toString();
}

export function collectionNames(reader: Reader): string[] {
  return keysOf(reader, DEFINITIONS).map((key) => key.toString('utf8', DEFINITIONS.prefix.length));
}
