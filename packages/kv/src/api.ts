/// <reference lib="esnext.disposable" preserve="true" />
import type { Bytes } from './ordered.js';

// The types that users of `varvedb/kv` see.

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
  /** The value, which is the caller's own, or undefined. */
  get(key: Bytes): Buffer | undefined;
  has(key: Bytes): boolean;
  /** Keys and values in byte order. */
  scan(range?: ScanRange): Scan<[key: Buffer, value: Buffer]>;
  keys(range?: ScanRange): Scan<Buffer>;
}

/** The store as of one commit. Release it: until then, compaction keeps what it can see. */
export interface Snapshot extends Readable, Disposable {
  /** The sequence number of the commit that it shows. */
  readonly sequence: number;
  release(): void;
}

/** Writes that are stored together or not at all. It can be committed once. */
export interface Batch {
  /** How many operations it holds. */
  readonly length: number;
  put(key: Bytes, value: Bytes): this;
  delete(key: Bytes): this;
  /** `end` is exclusive. */
  deleteRange(start: Bytes, end: Bytes): this;
  commit(): void;
  /** Visible at once; resolves when durable. Concurrent calls share one sync, off the event loop. */
  commitAsync(): Promise<void>;
}

export interface TransactionOptions {
  /** `'snapshot'`, the default, checks what was written. `'serializable'` also checks what was read. */
  isolation?: 'snapshot' | 'serializable';
}

/** Reads a snapshot and its own writes. Disposing of it rolls it back. */
export interface Transaction extends Readable, Disposable {
  put(key: Bytes, value: Bytes): void;
  delete(key: Bytes): void;
  /** `end` is exclusive. */
  deleteRange(start: Bytes, end: Bytes): void;
  isActive(): boolean;
  /** Throws `TransactionConflict` if another commit got there first. The transaction ends either way. */
  commit(): void;
  /** Visible at once; resolves when durable. */
  commitAsync(): Promise<void>;
  /** Does nothing if the transaction has ended. */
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
}
