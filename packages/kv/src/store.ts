import type {
  Batch,
  CompactionResult,
  Readable,
  Scan,
  ScanRange,
  Snapshot,
  StoreStats,
  Transaction,
  TransactionOptions,
  VerifyResult,
} from './api.js';
import { Engine } from './engine.js';
import type { StoreOptions } from './options.js';
import type { Bytes } from './ordered.js';
import { WriteBatch } from './transaction/batch.js';

/** An ordered key-value store. Keys and values are bytes, or strings that stand for their UTF-8. */
export class Store implements Readable, Disposable {
  readonly #engine: Engine;

  /** Opens the database in `directory`, and creates it, with its parents, if need be. */
  static open(directory: string, options?: StoreOptions): Store {
    return new Store(Engine.open(directory, options));
  }

  private constructor(engine: Engine) {
    this.#engine = engine;
  }

  get(key: Bytes): Buffer | undefined {
    return this.#engine.latest().get(key);
  }

  has(key: Bytes): boolean {
    return this.#engine.latest().has(key);
  }

  scan(range?: ScanRange): Scan<[key: Buffer, value: Buffer]> {
    return this.#engine.latest().scan(range);
  }

  keys(range?: ScanRange): Scan<Buffer> {
    return this.#engine.latest().keys(range);
  }

  put(key: Bytes, value: Bytes): void {
    this.batch().put(key, value).commit();
  }

  delete(key: Bytes): void {
    this.batch().delete(key).commit();
  }

  /** Deletes from `start` up to, but not including, `end`, in constant time. */
  deleteRange(start: Bytes, end: Bytes): void {
    this.batch().deleteRange(start, end).commit();
  }

  batch(): Batch {
    this.#engine.tree.assertUsable();
    return new WriteBatch(this.#engine);
  }

  snapshot(): Snapshot {
    return this.#engine.snapshot();
  }

  begin(options?: TransactionOptions): Transaction {
    return this.#engine.begin(options);
  }

  /** Makes every commit so far survive power loss. */
  sync(): void {
    this.#engine.sync();
  }

  /** Moves every commit so far from the log into tables. */
  flush(): void {
    this.#engine.flush();
  }

  /** Flushes, and drops all that no snapshot can see. */
  compact(): CompactionResult {
    return this.#engine.compact();
  }

  stats(): StoreStats {
    return this.#engine.stats();
  }

  /** Reads every file, and checks checksums and key order. */
  verify(): VerifyResult {
    return this.#engine.verify();
  }

  /** Makes all commits durable, and rolls back open transactions. Closing again does nothing. */
  close(): void {
    this.#engine.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}
