import { type AsyncOptions, refuseSurplus } from '#kv';
import { collectionNames } from '../catalog/catalog.js';
import type { JsonSchema } from '../schema/json-schema.js';
import { checkCollectionName, checkIndexName } from '../catalog/names.js';
import type { IndexInfo } from '../index/contract.js';
import { ORDERED_INDEX } from '../index/ordered/ordered-index.js';
import { TEXT_INDEX } from '../index/text/text-index.js';
import { type TextIndexOptions, textSettings } from '../index/text/definition.js';
import type { Connection } from '../session/connection.js';
import { declareIndex, dropIndex, rebuildIndex } from '../upkeep/declare-index.js';
import { declareIndexAsync, rebuildIndexAsync } from '../upkeep/online/declare.js';
import {
  type AsyncBuildOptions,
  type IndexField,
  type IndexOptions,
  checkIndexFields,
  orderedDefinition,
  takeSignal,
} from '../upkeep/index-options.js';
import { type SchemaOptions, removeSchema, setSchema } from '../upkeep/declare-schema.js';
import { describeIndexes } from '../upkeep/info.js';
import { withPathMarks } from '../index/stored-paths.js';
import type { CollectionName, DocumentIn, Path } from '../types/index.js';
import { type ChangeLogOptions, disableChanges, enableChanges } from '../changes/declare.js';

/** The part of a `Database` that declares collections, indexes and schemas. */
export abstract class DatabaseCatalog<Collections> {
  readonly #connection: Connection;

  /** @internal */
  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /**
   * Throws `CollectionExists`.
   * @example
   * db.createCollection('orders');
   * db.listCollections(); // => ['orders', 'users']
   */
  createCollection(name: string): void {
    refuseSurplus('createCollection', arguments, 1);
    this.#connection.write(({ draft }) => draft.create(checkCollectionName(name)));
  }

  /**
   * Drops the indexes and the schema too, in constant time. Throws `CollectionNotFound`.
   * @example
   * db.dropCollection('users');
   * users.count(); // => 0
   */
  dropCollection(name: string): void {
    refuseSurplus('dropCollection', arguments, 1);
    this.#connection.write(({ draft }) => draft.drop(checkCollectionName(name)));
  }

  /**
   * Keeps the indexes and the schema, in constant time. Throws `CollectionNotFound` or `CollectionExists`.
   * @example
   * db.renameCollection('users', 'people');
   * db.collection('people').count(); // => 3
   */
  renameCollection(from: string, to: string): void {
    refuseSurplus('renameCollection', arguments, 2);
    this.#connection.write(({ draft }) => draft.rename(checkCollectionName(from), checkCollectionName(to)));
  }

  /**
   * The names, in code point order.
   * @example db.listCollections(); // => ['users']
   */
  listCollections(): string[] {
    refuseSurplus('listCollections', arguments, 0);
    return collectionNames(this.#connection.engine.latest());
  }

  /**
   * Indexes one dotted path. Declaring the same index again does nothing. Throws `IndexExists`.
   * @example db.createIndex('users', 'by_name', 'name', { unique: true });
   */
  createIndex<Name extends CollectionName<Collections>>(
    collection: Name,
    name: string,
    field: IndexField<DocumentIn<Collections, Name>>,
    unique?: boolean | IndexOptions<DocumentIn<Collections, Name>>,
  ): void {
    refuseSurplus('createIndex', arguments, 4);
    this.createCompoundIndex(collection, name, [field], unique);
  }

  /**
   * Indexes several paths, for queries on any leftmost run of them.
   * @example
   * db.createCompoundIndex('users', 'city_age', ['city', 'age']);
   * users.query({ city: 'Oslo' }).sortBy('age').explain().sortInMemory; // => false
   */
  createCompoundIndex<Name extends CollectionName<Collections>>(
    collection: Name,
    name: string,
    fields: readonly IndexField<DocumentIn<Collections, Name>>[],
    unique?: boolean | IndexOptions<DocumentIn<Collections, Name>>,
  ): void {
    refuseSurplus('createCompoundIndex', arguments, 4);
    const options = typeof unique === 'boolean' || unique === undefined ? { unique } : unique;
    const definition = orderedDefinition(name, fields, options);
    declareIndex(this.#connection, collection, { kind: ORDERED_INDEX, definition }, options.onProgress);
  }

  /**
   * Indexes the strings at these paths for `search`.
   * @example
   * db.createTextIndex('users', 'words', ['name', 'city'], { weights: { name: 2 } });
   * users.search('lima')[0].docId; // => 'bo'
   */
  createTextIndex<Name extends CollectionName<Collections>>(
    collection: Name,
    name: string,
    fields: readonly Path<DocumentIn<Collections, Name>>[],
    options: TextIndexOptions & Pick<IndexOptions, 'onProgress'> = {},
  ): void {
    refuseSurplus('createTextIndex', arguments, 4);
    checkIndexFields(fields);
    const settings = textSettings(fields, options);
    declareIndex(
      this.#connection,
      collection,
      { kind: TEXT_INDEX, definition: withPathMarks({ name, fields, settings }) },
      options.onProgress,
    );
  }

  /**
   * `createIndex`, while the event loop turns and writes go on. Queries use the index once it resolves.
   * @example await db.createIndexAsync('users', 'by_name', 'name', { unique: true });
   */
  async createIndexAsync<Name extends CollectionName<Collections>>(
    collection: Name,
    name: string,
    field: IndexField<DocumentIn<Collections, Name>>,
    unique?: boolean | (IndexOptions<DocumentIn<Collections, Name>> & AsyncOptions),
  ): Promise<void> {
    refuseSurplus('createIndexAsync', arguments, 4);
    return this.createCompoundIndexAsync(collection, name, [field], unique);
  }

  /**
   * `createCompoundIndex`, while the event loop turns and writes go on.
   * @example await db.createCompoundIndexAsync('users', 'city_age', ['city', ['age', 'desc']]);
   */
  async createCompoundIndexAsync<Name extends CollectionName<Collections>>(
    collection: Name,
    name: string,
    fields: readonly IndexField<DocumentIn<Collections, Name>>[],
    unique?: boolean | (IndexOptions<DocumentIn<Collections, Name>> & AsyncOptions),
  ): Promise<void> {
    refuseSurplus('createCompoundIndexAsync', arguments, 4);
    const [signal, options] = takeSignal(typeof unique === 'boolean' || unique === undefined ? { unique } : unique);
    const definition = orderedDefinition(name, fields, options);
    const { onProgress } = options;
    return declareIndexAsync(this.#connection, collection, { kind: ORDERED_INDEX, definition }, { signal, onProgress });
  }

  /**
   * `createTextIndex`, while the event loop turns and writes go on.
   * @example
   * await db.createTextIndexAsync('users', 'words', ['name', 'city']);
   * users.search('lima')[0].docId; // => 'bo'
   */
  async createTextIndexAsync<Name extends CollectionName<Collections>>(
    collection: Name,
    name: string,
    fields: readonly Path<DocumentIn<Collections, Name>>[],
    options: TextIndexOptions & AsyncBuildOptions = {},
  ): Promise<void> {
    refuseSurplus('createTextIndexAsync', arguments, 4);
    checkIndexFields(fields);
    const [signal, rest] = takeSignal(options);
    const definition = withPathMarks({ name, fields, settings: textSettings(fields, rest) });
    const { onProgress } = rest;
    return declareIndexAsync(this.#connection, collection, { kind: TEXT_INDEX, definition }, { signal, onProgress });
  }

  /**
   * Empty for a missing collection.
   * @example
   * db.createIndex('users', 'by_age', 'age');
   * db.listIndexes('users').map((index) => index.fields); // => [['age']]
   */
  listIndexes(collection: string): IndexInfo[] {
    refuseSurplus('listIndexes', arguments, 1);
    const { reader, collection: found } = this.#connection.view(checkCollectionName(collection));
    return found === undefined ? [] : describeIndexes(reader, found);
  }

  /**
   * Builds an index of any kind afresh, in the newest format, and swaps it in. Until then the old one serves.
   * Throws `CollectionNotFound` or `IndexNotFound`.
   * @example
   * db.createTextIndex('users', 'words', ['name']);
   * db.rebuildIndex('users', 'words');
   */
  rebuildIndex(
    collection: CollectionName<Collections>,
    name: string,
    options?: Pick<IndexOptions, 'onProgress'>,
  ): void {
    refuseSurplus('rebuildIndex', arguments, 3);
    rebuildIndex(this.#connection, checkCollectionName(collection), checkIndexName(name), options);
  }

  /**
   * `rebuildIndex`, while the event loop turns and writes go on.
   * @example
   * db.createIndex('users', 'by_age', 'age');
   * await db.rebuildIndexAsync('users', 'by_age');
   */
  async rebuildIndexAsync(
    collection: CollectionName<Collections>,
    name: string,
    options?: AsyncBuildOptions,
  ): Promise<void> {
    refuseSurplus('rebuildIndexAsync', arguments, 3);
    return rebuildIndexAsync(this.#connection, checkCollectionName(collection), checkIndexName(name), options);
  }

  /**
   * Drops an index of any kind, in constant time once what it has expired is deleted.
   * Throws `CollectionNotFound` or `IndexNotFound`.
   * @example
   * db.createIndex('users', 'by_age', 'age');
   * db.dropIndex('users', 'by_age');
   * db.listIndexes('users'); // => []
   */
  dropIndex(collection: string, name: string): void {
    refuseSurplus('dropIndex', arguments, 2);
    dropIndex(this.#connection, checkCollectionName(collection), checkIndexName(name));
  }

  /**
   * Checks every later write against a JSON Schema, draft-07 or 2020-12. Fails if a stored document breaks it.
   * @example db.setSchema('users', { required: ['name'], properties: { age: { type: 'integer', minimum: 0 } } });
   */
  setSchema(collection: CollectionName<Collections>, schema: object, options?: SchemaOptions): void {
    refuseSurplus('setSchema', arguments, 3);
    this.#connection.write((session) => setSchema(session, checkCollectionName(collection), schema, options));
  }

  /**
   * A copy of the schema, or null.
   * @example
   * db.setSchema('users', { required: ['name'] });
   * db.getSchema('users'); // => { required: ['name'] }
   */
  getSchema(collection: string): JsonSchema | null {
    refuseSurplus('getSchema', arguments, 1);
    const schema = this.#connection.view(checkCollectionName(collection)).collection?.definition.schema ?? null;
    return JSON.parse(JSON.stringify(schema));
  }

  /**
   * Does nothing if there is none.
   * @example
   * db.setSchema('users', { required: ['name'] });
   * db.removeSchema('users');
   * db.getSchema('users'); // => null
   */
  removeSchema(collection: string): void {
    refuseSurplus('removeSchema', arguments, 1);
    this.#connection.write((session) => removeSchema(session, checkCollectionName(collection)));
  }

  /**
   * Makes every handle log each write to the collection, for `changes`. Calling it again keeps the log.
   * @example
   * db.enableChanges('users', { keepSeconds: 3600 });
   * const feed = users.changes();
   */
  enableChanges(collection: CollectionName<Collections>, options?: ChangeLogOptions): void {
    refuseSurplus('enableChanges', arguments, 2);
    const { engine } = this.#connection;
    this.#connection.write((session) => enableChanges(engine, session, checkCollectionName(collection), options));
  }

  /**
   * Deletes the change log, if there is one. Its readers get `ChangesExpired`.
   * @example
   * db.enableChanges('users');
   * db.disableChanges('users');
   */
  disableChanges(collection: string): void {
    refuseSurplus('disableChanges', arguments, 1);
    this.#connection.write(({ draft }) => disableChanges(draft, checkCollectionName(collection)));
  }
}
