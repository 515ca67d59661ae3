import { inspect } from 'node:util';
import type {
  AsyncOptions,
  Batch,
  CompactionResult,
  EncryptionKey,
  Readable,
  Scan,
  ScanRange,
  Snapshot,
  StoreStats,
  Transaction,
  TransactionOptions,
  VerifyResult,
} from './api.js';
import { notConstructible, refuseSecondKey, refuseSurplus } from './arguments.js';
import { Engine } from './engine.js';
import { VarveError } from './errors.js';
import type { InMemoryOptions } from './handle/in-memory.js';
import type { StoreOptions } from './options.js';
import type { Bytes } from './ordered.js';
import { Task } from './task.js';
import { WriteBatch } from './transaction/batch.js';

/** An ordered key-value store. Keys and values are bytes, or strings that stand for their UTF-8. */
export class Store implements Readable, Disposable {
  readonly #engine: Engine;

  /**
   * Opens the database in `directory`, and creates it, with its parents, if need be.
   * @example
   * const cache = Store.open('./cache', { durability: 'write' });
   * cache.close();
   */
  static open(directory: string, options?: StoreOptions): Store {
    refuseSurplus('open', arguments, 2);
    return Engine.openHandle('Store', directory, options, (engine) => new Store(engine));
  }

  /**
   * An empty store that touches no file, and is gone once it is closed.
   * @example
   * const scratch = Store.openInMemory();
   * scratch.put('a', '1');
   * scratch.has('a'); // => true
   * scratch.close();
   */
  static openInMemory(options?: InMemoryOptions): Store {
    refuseSurplus('openInMemory', arguments, 1);
    return new Store(Engine.openInMemory(options));
  }

  private constructor(engine: Engine) {
    if (!(engine instanceof Engine)) throw notConstructible('Store', engine);
    this.#engine = engine;
  }

  /**
   * The value, which is the caller's own, or undefined.
   * @example store.get('a')?.toString(); // => '1'
   */
  get(key: Bytes): Buffer | undefined {
    refuseSurplus('get', arguments, 1);
    return this.#engine.latest().get(key);
  }

  /**
   * Whether the key has a value.
   * @example store.has('z'); // => false
   */
  has(key: Bytes): boolean {
    refuseSurplus('has', arguments, 1);
    return this.#engine.latest().has(key);
  }

  /**
   * Keys and values in byte order.
   * @example [...store.scan({ gte: 'b' })].map(([key, value]) => `${key}=${value}`); // => ['b=2']
   */
  scan(range?: ScanRange): Scan<[key: Buffer, value: Buffer]> {
    refuseSurplus('scan', arguments, 1);
    return this.#engine.latest().scan(range);
  }

  /**
   * The keys alone, in byte order.
   * @example [...store.keys({ reverse: true })].map(String); // => ['b', 'a']
   */
  keys(range?: ScanRange): Scan<Buffer> {
    refuseSurplus('keys', arguments, 1);
    return this.#engine.latest().keys(range);
  }

  /**
   * Stores a value, in a commit of its own.
   * @example
   * store.put('c', '3');
   * store.has('c'); // => true
   */
  put(key: Bytes, value: Bytes): void {
    refuseSurplus('put', arguments, 2);
    this.batch().put(key, value).commit();
  }

  /**
   * Deletes a key, in a commit of its own. A missing key is no error.
   * @example
   * store.delete('a');
   * store.has('a'); // => false
   */
  delete(key: Bytes): void {
    refuseSurplus('delete', arguments, 1);
    this.batch().delete(key).commit();
  }

  /**
   * Deletes from `start` up to, but not including, `end`, in constant time.
   * @example
   * store.deleteRange('a', 'b');
   * [...store.keys()].map(String); // => ['b']
   */
  deleteRange(start: Bytes, end: Bytes): void {
    refuseSurplus('deleteRange', arguments, 2);
    this.batch().deleteRange(start, end).commit();
  }

  /**
   * Starts a list of writes for one commit.
   * @example
   * store.batch().put('c', '3').delete('a').commit();
   * [...store.keys()].map(String); // => ['b', 'c']
   */
  batch(): Batch {
    if (arguments.length > 0 && Array.isArray(arguments[0]) && arguments[0].length > 0) {
      const advice = 'Chain them, as in batch().put(key, value).delete(key).commit().';
      throw new VarveError('InvalidArgument', `batch does not take a list of operations. ${advice}`);
    }
    refuseSurplus('batch', arguments, 0);
    this.#engine.tree.assertUsable();
    return new WriteBatch(this.#engine);
  }

  /**
   * Holds the present state for reading, until it is released.
   * @example
   * const before = store.snapshot();
   * store.delete('a');
   * before.has('a'); // => true
   * before.release();
   */
  snapshot(): Snapshot {
    refuseSurplus('snapshot', arguments, 0);
    return this.#engine.snapshot();
  }

  /**
   * Starts a transaction. End it with `commit` or `rollback`.
   * @example
   * const tx = store.begin({ isolation: 'serializable' });
   * if (!tx.has('c')) tx.put('c', '3');
   * tx.commit();
   */
  begin(options?: TransactionOptions): Transaction {
    refuseSurplus('begin', arguments, 1);
    return this.#engine.begin(options);
  }

  /**
   * Makes every commit so far survive power loss.
   * @example
   * store.put('c', '3');
   * store.sync();
   */
  sync(): void {
    refuseSurplus('sync', arguments, 0);
    this.#engine.sync();
  }

  /**
   * Moves every commit so far from the log into tables.
   * @example
   * store.flush();
   * store.stats().frameCount; // => 0
   */
  flush(): void {
    refuseSurplus('flush', arguments, 0);
    this.#engine.flush();
  }

  /**
   * `flush`, while the event loop turns and writes go on.
   * @example
   * await store.flushAsync();
   * store.stats().frameCount; // => 0
   */
  async flushAsync(options?: AsyncOptions): Promise<void> {
    refuseSurplus('flushAsync', arguments, 1);
    return this.#engine.flushAsync(options);
  }

  /**
   * Flushes, and drops all that no snapshot can see.
   * @example
   * store.put('a', 'newer');
   * const { versionsRemoved, bytesFreed } = store.compact();
   */
  compact(): CompactionResult {
    refuseSurplus('compact', arguments, 0);
    return this.#engine.compact();
  }

  /**
   * `compact`, while the event loop turns and writes go on.
   * @example const { versionsRemoved, bytesFreed } = await store.compactAsync();
   */
  async compactAsync(options?: AsyncOptions): Promise<CompactionResult> {
    refuseSurplus('compactAsync', arguments, 1);
    return this.#engine.compactAsync(options);
  }

  /**
   * Makes `key` the only one that opens this encrypted store, in one step and without rewriting its data.
   * @example
   * const vault = Store.open('./vault', { encryptionKey: crypto.getRandomValues(new Uint8Array(32)) });
   * vault.changeEncryptionKey(crypto.getRandomValues(new Uint8Array(32)));
   * vault.close();
   */
  changeEncryptionKey(key: EncryptionKey): void {
    refuseSecondKey(arguments);
    this.#engine.changeEncryptionKey(key);
  }

  /**
   * Figures for the log, levels, the cache, compaction and stalls.
   * @example store.stats().openSnapshots; // => 0
   */
  stats(): StoreStats {
    refuseSurplus('stats', arguments, 0);
    return this.#engine.stats();
  }

  /**
   * Reads every file, and checks checksums and key order.
   * @example store.verify(); // => { ok: true, problems: [] }
   */
  verify(): VerifyResult {
    refuseSurplus('verify', arguments, 0);
    return this.#engine.verify();
  }

  /**
   * `verify` of the state at the call, while the event loop turns and writes go on.
   * @example await store.verifyAsync(); // => { ok: true, problems: [] }
   */
  async verifyAsync(options?: AsyncOptions): Promise<VerifyResult> {
    refuseSurplus('verifyAsync', arguments, 1);
    return new Task(this.#engine.tree, options).run(this.#engine.verifying());
  }

  /**
   * Makes all commits durable, and rolls back open transactions. Closing again does nothing.
   * @example store.close();
   */
  close(): void {
    refuseSurplus('close', arguments, 0);
    this.#engine.close();
  }

  /** @internal */
  [inspect.custom](): string {
    return `Store { path: ${inspect(this.#engine.path)}${this.#engine.tree.isClosed ? ', closed' : ''} }`;
  }

  [Symbol.dispose](): void {
    this.close();
  }
}
