import type { AbstractDatabaseOptions } from 'abstract-level';
import { WriteBatch, checkOptionNames, checkPath, refuseSecondKey, refuseSurplus } from '#kv';
import type { Bytes, EncryptionKey, Engine, Reader, StoreStats } from '#kv';
import { inspect } from 'node:util';
import type { Level, VarveLevelOpenOptions, VarveLevelOptions, VarveLevelWriteOptions } from './api.js';
import { ChainedBatch } from './chained-batch.js';
import { clearRange } from './clear.js';
import type { ClearOptions } from './clear.js';
import { throwAsLevelError } from './errors.js';
import { valueOf } from './format.js';
import type { Format } from './format.js';
import { EntryIterator, KeyIterator, ValueIterator } from './iterator.js';
import type { IteratorOptions } from './iterator.js';
import { openEngine } from './open.js';
import { paced } from './pace.js';
import { peer } from './peer.js';
import { ensureOpening } from './self-opening.js';
import { LevelSnapshot } from './snapshot.js';

const MANIFEST = {
  encodings: { buffer: true, utf8: true },
  createIfMissing: true,
  errorIfExists: true,
  explicitSnapshots: true,
  has: true,
  getSync: true,
  signals: { iterators: true },
  additionalMethods: { changeEncryptionKey: true, compactRange: true, stats: true },
};

interface ReadOptions {
  valueEncoding: Format;
  snapshot?: object;
}

type Operation = { type: 'put'; key: Bytes; value: Bytes } | { type: 'del'; key: Bytes };

const AbstractLevel = peer.AbstractLevel as new <Key, Value>(
  manifest: object,
  options?: AbstractDatabaseOptions<Key, Value>,
) => Level<Key, Value>;

/** An `abstract-level` database on VarveDB's key-value engine. The type parameters are those of its default encodings. */
export class VarveLevel<Key = string, Value = string> extends AbstractLevel<Key, Value> {
  /** The directory, as it was given. */
  readonly location: string;
  // abstract-level calls the methods that start with an underscore only while the database is open.
  #engine!: Engine;
  #syncsEveryWrite = false;

  /**
   * Starts to open the database in `location`. Calls made meanwhile wait for it.
   * @example
   * const people = new VarveLevel('./people', { valueEncoding: 'json' });
   * await people.put('ann', { age: 34 });
   * await people.get('ann'); // => { age: 34 }
   * await people.close();
   */
  constructor(location: string, options?: VarveLevelOptions<Key, Value>) {
    refuseSurplus('new VarveLevel', arguments, 2);
    checkPath("The database's location", location);
    super(MANIFEST, options);
    this.location = location;
    ensureOpening(this);
  }

  /**
   * Drops all that no snapshot can see. The range is accepted for classic-level's sake: everything is compacted.
   * @example await level.compactRange('a', 'z');
   */
  async compactRange(_start?: Key, _end?: Key, options: { keyEncoding?: unknown } = {}): Promise<void> {
    refuseSurplus('compactRange', arguments, 3);
    checkOptionNames(options, ['keyEncoding']);
    await this.#whenOpen((engine) => engine.compact());
  }

  /**
   * Makes `key` the only one that opens this encrypted database. Pass it to any later `open`.
   * @example
   * const vault = new VarveLevel('./vault', { encryptionKey: crypto.getRandomValues(new Uint8Array(32)) });
   * await vault.changeEncryptionKey(crypto.getRandomValues(new Uint8Array(32)));
   * await vault.close();
   */
  async changeEncryptionKey(key: EncryptionKey): Promise<void> {
    refuseSecondKey(arguments);
    await this.#whenOpen((engine) => engine.changeEncryptionKey(key));
  }

  /**
   * The engine's counters, as `Store.stats` gives them.
   * @example (await level.stats()).openSnapshots; // => 0
   */
  async stats(): Promise<StoreStats> {
    refuseSurplus('stats', arguments, 0);
    return this.#whenOpen((engine) => engine.stats());
  }

  /** @internal */
  [inspect.custom](): string {
    return `VarveLevel { location: ${inspect(this.location)}, status: '${this.status}' }`;
  }

  /** @internal */
  async _open(options: VarveLevelOpenOptions): Promise<void> {
    try {
      this.#engine = openEngine(this.location, options);
    } catch (error) {
      throwAsLevelError(error);
    }
    this.#syncsEveryWrite = options.durability === 'fsync';
  }

  /** @internal */
  async _close(): Promise<void> {
    try {
      this.#engine.close();
    } catch (error) {
      throwAsLevelError(error);
    }
  }

  /** @internal */
  _getSync(key: Bytes, options: ReadOptions): Bytes | undefined {
    return this.#read(options, (reader) => valueOf(reader, key, options.valueEncoding));
  }

  /** @internal */
  _get(key: Bytes, options: ReadOptions): unknown {
    return paced(this._getSync(key, options));
  }

  /** @internal */
  _getMany(keys: Bytes[], options: ReadOptions): unknown {
    const values = this.#read(options, (reader) => keys.map((key) => valueOf(reader, key, options.valueEncoding)));
    return paced(values, keys.length);
  }

  /** @internal */
  _has(key: Bytes, options: ReadOptions): unknown {
    return paced(this.#read(options, (reader) => reader.has(key)));
  }

  /** @internal */
  _hasMany(keys: Bytes[], options: ReadOptions): unknown {
    const answers = this.#read(options, (reader) => keys.map((key) => reader.has(key)));
    return paced(answers, keys.length);
  }

  /** @internal */
  _put(key: Bytes, value: Bytes, options: VarveLevelWriteOptions): unknown {
    return this._batch([{ type: 'put', key, value }], options);
  }

  /** @internal */
  _del(key: Bytes, options: VarveLevelWriteOptions): unknown {
    return this._batch([{ type: 'del', key }], options);
  }

  /** @internal */
  _batch(operations: Operation[], options: VarveLevelWriteOptions): unknown {
    try {
      const batch = new WriteBatch(this.#engine);
      for (const operation of operations) {
        if (operation.type === 'put') batch.put(operation.key, operation.value);
        else batch.delete(operation.key);
      }
      return this.#commit(batch, options);
    } catch (error) {
      throwAsLevelError(error);
    }
  }

  /** @internal */
  _chainedBatch(): object {
    return new ChainedBatch(this, this.#engine, (batch, options) => this.#commit(batch, options));
  }

  /** @internal */
  async _clear(options: ClearOptions & VarveLevelWriteOptions): Promise<void> {
    const engine = this.#engine;
    try {
      await engine.exclusively(() => this.#commit(clearRange(engine, options), options));
    } catch (error) {
      throwAsLevelError(error);
    }
  }

  /** @internal */
  _iterator(options: IteratorOptions): object {
    return new EntryIterator(this, this.#engine, options);
  }

  /** @internal */
  _keys(options: IteratorOptions): object {
    return new KeyIterator(this, this.#engine, options);
  }

  /** @internal */
  _values(options: IteratorOptions): object {
    return new ValueIterator(this, this.#engine, options);
  }

  /** @internal */
  _snapshot(options: object): object {
    try {
      return new LevelSnapshot(this.#engine, options);
    } catch (error) {
      throwAsLevelError(error);
    }
  }

  /** The batch is visible when this returns. */
  #commit(batch: WriteBatch, { sync }: VarveLevelWriteOptions): void | Promise<void> {
    if (this.#syncsEveryWrite) return batch.commitAsync().catch(throwAsLevelError);
    const entries = batch.length;
    batch.commit();
    return sync ? this.#engine.syncAsync().catch(throwAsLevelError) : paced(undefined, entries);
  }

  #read<Result>(options: ReadOptions, read: (reader: Reader) => Result): Result {
    try {
      return read(LevelSnapshot.readerOf(this.#engine, options.snapshot));
    } catch (error) {
      throwAsLevelError(error);
    }
  }

  #whenOpen<Result>(work: (engine: Engine) => Result): Promise<Result> {
    return this.open({ passive: true })
      .then(() => work(this.#engine))
      .catch(throwAsLevelError);
  }
}
