/// <reference lib="esnext.disposable" preserve="true" />
import type { Bytes } from './ordered.js';

// The types that users of `varvedb/kv` see.

/** 32 random bytes, or a passphrase. */
export type EncryptionKey = Uint8Array | string;

/** Every condition that is given holds. */
export interface ScanRange {
  gt?: Bytes;
  gte?: Bytes;
  lt?: Bytes;
  lte?: Bytes;
  prefix?: Bytes;
  reverse?: boolean;
  limit?: number;
}

/** Sees the state at its start. It holds files and memory until it is finished, left or disposed of. */
export interface Scan<Item> extends IterableIterator<Item>, Disposable {}

export interface Readable {
  /**
   * The value, which is the caller's own, or undefined.
   * @example store.get('a')?.toString(); // => '1'
   */
  get(key: Bytes): Buffer | undefined;
  /**
   * Whether the key has a value.
   * @example store.has('z'); // => false
   */
  has(key: Bytes): boolean;
  /**
   * Keys and values in byte order.
   * @example [...store.scan({ gte: 'b' })].map(([key, value]) => `${key}=${value}`); // => ['b=2']
   */
  scan(range?: ScanRange): Scan<[key: Buffer, value: Buffer]>;
  /**
   * The keys alone, in byte order.
   * @example [...store.keys({ reverse: true })].map(String); // => ['b', 'a']
   */
  keys(range?: ScanRange): Scan<Buffer>;
}

/** The store as of one commit. Release it: until then, compaction keeps what it can see. */
export interface Snapshot extends Readable, Disposable {
  /** The sequence number of the commit that it shows. */
  readonly sequence: number;
  /**
   * Lets compaction drop what only this snapshot could see. Releasing again does nothing.
   * @example
   * const snapshot = store.snapshot();
   * snapshot.release();
   * store.stats().openSnapshots; // => 0
   */
  release(): void;
}

/** Writes that are stored together or not at all. It can be committed once. */
export interface Batch {
  /** How many operations it holds. */
  readonly length: number;
  /**
   * Adds a write.
   * @example store.batch().put('c', '3').length; // => 1
   */
  put(key: Bytes, value: Bytes): this;
  /**
   * Adds a delete.
   * @example
   * store.batch().delete('a').commit();
   * store.has('a'); // => false
   */
  delete(key: Bytes): this;
  /**
   * Adds a delete of the keys from `start` up to, but not including, `end`.
   * @example
   * store.batch().deleteRange('a', 'b').commit();
   * [...store.keys()].map(String); // => ['b']
   */
  deleteRange(start: Bytes, end: Bytes): this;
  /**
   * Stores all the operations, or none.
   * @example
   * store.batch().put('c', '3').put('d', '4').commit();
   * store.has('d'); // => true
   */
  commit(): void;
  /**
   * Visible at once; resolves when durable. Concurrent calls share one sync, off the event loop.
   * @example
   * await store.batch().put('c', '3').commitAsync();
   * store.has('c'); // => true
   */
  commitAsync(): Promise<void>;
}

export interface AsyncOptions {
  /** Ends the work, and makes the call reject with the signal's reason. */
  signal?: AbortSignal | undefined;
}

export interface TransactionOptions {
  /** `'snapshot'`, the default, checks what was written. `'serializable'` also checks what was read. */
  isolation?: 'snapshot' | 'serializable';
}

/** Reads a snapshot and its own writes. Disposing of it rolls it back. */
export interface Transaction extends Readable, Disposable {
  /**
   * Stores a value, which others see after the commit.
   * @example
   * const tx = store.begin();
   * tx.put('c', '3');
   * [tx.has('c'), store.has('c')]; // => [true, false]
   */
  put(key: Bytes, value: Bytes): void;
  /**
   * Deletes a key. A missing key is no error.
   * @example
   * const tx = store.begin();
   * tx.delete('a');
   * tx.has('a'); // => false
   */
  delete(key: Bytes): void;
  /**
   * Deletes from `start` up to, but not including, `end`.
   * @example
   * const tx = store.begin();
   * tx.deleteRange('a', 'b');
   * [...tx.keys()].map(String); // => ['b']
   */
  deleteRange(start: Bytes, end: Bytes): void;
  /**
   * False once it has ended, or the store has closed.
   * @example
   * const tx = store.begin();
   * tx.isActive(); // => true
   */
  isActive(): boolean;
  /**
   * Throws `TransactionConflict` if another commit got there first. The transaction ends either way.
   * @example
   * const tx = store.begin();
   * tx.put('c', '3');
   * tx.commit();
   * store.has('c'); // => true
   */
  commit(): void;
  /**
   * Visible at once; resolves when durable.
   * @example
   * const tx = store.begin();
   * tx.put('c', '3');
   * await tx.commitAsync();
   */
  commitAsync(): Promise<void>;
  /**
   * Does nothing if the transaction has ended.
   * @example
   * const tx = store.begin();
   * tx.delete('a');
   * tx.rollback();
   * store.has('a'); // => true
   */
  rollback(): void;
}

export interface CompactionResult {
  /** Overwritten values, deleted values and their tombstones. */
  versionsRemoved: number;
  /** How much smaller the logs and tables are. */
  bytesFreed: number;
}

export interface VerifyResult {
  ok: boolean;
  problems: string[];
}

/** Counters start at 0 when the handle opens. */
export interface StoreStats {
  /** The sequence number of the newest commit. Each operation takes one. */
  sequence: number;
  /** The current tables and logs. */
  diskBytes: number;
  memtableBytes: number;
  /** Commits that are not yet in a table. */
  frameCount: number;
  framesWritten: number;
  logBytesWritten: number;
  levels: { tables: number; sizeBytes: number; entries: number }[];
  rangeTombstones: number;
  openSnapshots: number;
  openTables: number;
  /** Entries that scans stepped over as deleted or superseded. */
  entriesSkipped: number;
  cacheHits: number;
  cacheMisses: number;
  cacheBytes: number;
  /** Table indexes and filters in memory. */
  indexBytes: number;
  filterChecks: number;
  /** Lookups that a filter spared the reading of a block. */
  filterSkips: number;
  filterFalsePositives: number;
  flushes: number;
  flushedBytes: number;
  compactions: number;
  /** Compactions that moved tables down without rewriting them. */
  tableMoves: number;
  compactionReadBytes: number;
  compactionWrittenBytes: number;
  /** Writes that waited for a flush or compaction. */
  stalls: number;
  stallMs: number;
  /** Where flushes and compactions run; `'idle'` before the first. */
  backgroundMode: 'worker' | 'inline' | 'idle';
  /** What computes checksums and compresses blocks. Either way, the files are of the same format. */
  checksumMode: 'webassembly' | 'javascript';
  compressionMode: 'addon' | 'javascript';
  /** What keeps other writers out: locks of the operating system, or claim files where the lock addon cannot load. */
  lockMode: 'os' | 'claims';
}
