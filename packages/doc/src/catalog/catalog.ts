import { createHash } from 'node:crypto';
import type { Engine, Reader } from '#kv';
import { DocumentCodec } from '../codec/document-codec.js';
import { ShapeTable } from '../codec/shapes.js';
import { indexesOf, parseDefinition, spaceIdsOf } from './definition.js';
import { keysOf, lastKeyOf } from '../codec/entries.js';
import { DEFINITIONS, SHAPES, USED_IDS, definitionKey } from '../codec/keys.js';
import { OpenCollection } from './open-collection.js';
import type { DefinedIndex, Index } from '../index/contract.js';

const MAX_RESERVATIONS = 1024;
/** The ids that take three bytes in a key. */
const NAMED_IDS = { first: 2 ** 14, count: 2 ** 21 - 2 ** 14 };
/** Between the ids that one name takes in turn. It leaves those in between to `newId`. */
const NAMED_ID_STEP = 61;
const MIN_KNOWN_SPACES = 128;

/** Finds collections by name, and keeps what a handle has learned about them. */
export class Catalog {
  /** Is called when a definition with an expiring index is first met. */
  onExpiring: (() => void) | undefined;
  readonly #engine: Engine;
  /** The definition last seen under each name, in any snapshot. */
  private readonly recent = new Map<string, OpenCollection>();
  /** The definitions that are known to be the newest. */
  readonly #current = new Map<string, OpenCollection>();
  #foreignCommits = 0;
  private readonly codecs = new Map<number, DocumentCodec>();
  private readonly indexes = new Map<number, Index>();
  readonly #reservedIds = new Map<string, number>();
  #highestId = 0;
  /** Past this many codecs and indexes, those that other handles have dropped are looked for. */
  #maxKnownSpaces = MIN_KNOWN_SPACES;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** `find` for a reader of the newest state, usually without a read. */
  newest(latest: Reader, name: string): OpenCollection | undefined {
    if (this.#foreignCommits !== this.#engine.foreignCommits) {
      this.#foreignCommits = this.#engine.foreignCommits;
      this.changed();
      if (this.codecs.size + this.indexes.size > this.#maxKnownSpaces) this.#forgetDropped(latest);
    }
    let collection = this.#current.get(name);
    if (collection === undefined) {
      collection = this.find(latest, name);
      if (collection !== undefined) this.#current.set(name, collection);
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

  /** Brings what is known of a collection's shapes and indexes up to what `reader` may find in its documents. */
  load(reader: Reader, collection: OpenCollection): OpenCollection {
    collection.codec.table.load(reader);
    for (const index of collection.indexes) index.load?.(reader);
    return collection;
  }

  open(name: string, json: string): OpenCollection {
    let collection = this.recent.get(name);
    if (collection?.json !== json) {
      const definition = parseDefinition(name, json);
      const indexes = indexesOf(definition).map((index) => this.index(index));
      collection = new OpenCollection(name, json, this.#codec(definition.id), indexes, this.#engine.now);
      if (!this.#engine.readOnly && !this.#engine.shared) collection.seesWritesAfter = this.#engine.sequence;
      if (collection.expiry !== undefined) this.onExpiring?.();
      this.recent.set(name, collection);
    }
    return collection;
  }

  /** It keeps the codec and the indexes, which `open` would make anew and empty if a later commit has dropped them. */
  renamed({ json, codec, indexes }: OpenCollection, name: string): OpenCollection {
    return new OpenCollection(name, json, codec, indexes, this.#engine.now);
  }

  index({ kind, definition }: DefinedIndex): Index {
    let index = this.indexes.get(definition.id);
    if (index === undefined) this.indexes.set(definition.id, (index = kind.open(definition)));
    return index;
  }

  /** Call it for each commit of this handle that changes a definition or adds shapes. */
  changed(): void {
    this.#current.clear();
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
    this.#highestId = Math.max(this.#highestId, lastUsed === undefined ? 0 : USED_IDS.idOf(lastUsed)) + 1;
    return this.#highestId;
  }

  /** Transactions that each create a collection by writing to it get the same id, and so need not conflict. */
  reserveId(reader: Reader, name: string, taken: readonly number[]): number {
    let id = this.#reservedIds.get(name);
    const isFree = (candidate: number): boolean => !taken.includes(candidate) && !reader.has(USED_IDS.key(candidate));
    if (this.#engine.shared) {
      // Handles cannot see each other's reservations. By the name, they agree for one collection and differ for two.
      id ??= NAMED_IDS.first + (createHash('sha256').update(name).digest().readUInt32BE() % NAMED_IDS.count);
      while (!isFree(id)) id += NAMED_ID_STEP;
      this.#highestId = Math.max(this.#highestId, id);
    } else if (id === undefined || !isFree(id)) {
      id = this.newId(reader);
    }
    if (this.#reservedIds.size >= MAX_RESERVATIONS) this.#reservedIds.clear();
    this.#reservedIds.set(name, id);
    return id;
  }

  /** Only beside peers, where a second codec or index object for one id would learn all it needs from its reader. */
  #forgetDropped(latest: Reader): void {
    const live = new Set(
      collectionNames(latest).flatMap((name) => spaceIdsOf(JSON.parse(readDefinition(latest, name)!))),
    );
    for (const id of [...this.codecs.keys(), ...this.indexes.keys()]) if (!live.has(id)) this.forget(id);
    this.#maxKnownSpaces = MIN_KNOWN_SPACES + 2 * live.size;
  }

  #codec(id: number): DocumentCodec {
    let codec = this.codecs.get(id);
    if (codec === undefined) {
      codec = new DocumentCodec(new ShapeTable(SHAPES.key(id), !this.#engine.shared));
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
