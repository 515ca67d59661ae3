/// <reference lib="esnext.disposable" preserve="true" />
import type {
  AbstractBatchOperation,
  AbstractBatchOptions,
  AbstractChainedBatch,
  AbstractDatabaseOptions,
  AbstractDelOptions,
  AbstractLevel,
  AbstractOpenOptions,
  AbstractPutOptions,
} from 'abstract-level';
import type { StoreOptions } from '#kv';

// The types that users of `varvedb/level` see.

export interface VarveLevelOpenOptions extends AbstractOpenOptions, StoreOptions {
  /**
   * `'write'`, the default here as in LevelDB: a write survives the process being killed, and power loss only with
   * `{ sync: true }`. `'fsync'`: every write survives power loss.
   */
  durability?: 'fsync' | 'write';
  /** classic-level's name for `memtableSize`. */
  writeBufferSize?: number;
  /** classic-level's name for `shared`. */
  multithreading?: boolean;
  /** Accepted from programs written for classic-level, and ignored. */
  compression?: boolean;
  /** Accepted and ignored. */
  blockSize?: number;
  /** Accepted and ignored. */
  blockRestartInterval?: number;
  /** Accepted and ignored. */
  maxOpenFiles?: number;
  /** Accepted and ignored. */
  maxFileSize?: number;
}

export interface VarveLevelOptions<Key, Value>
  extends AbstractDatabaseOptions<Key, Value>, Omit<VarveLevelOpenOptions, 'passive'> {}

export interface VarveLevelWriteOptions {
  /** Resolves only once this write, and all before it, would survive power loss. */
  sync?: boolean;
}

interface ChainedBatch<Database, Key, Value> extends AbstractChainedBatch<Database, Key, Value> {
  write(options?: VarveLevelWriteOptions): Promise<void>;
}

type Base<Key, Value> = AbstractLevel<string | Buffer | Uint8Array, Key, Value>;

/**
 * `AbstractLevel`, with our options in its signatures. `Omit` also fixes the type of `this` in what is inherited, without
 * which a subclass with members of its own cannot be passed to a module that takes an `AbstractLevel`.
 */
export interface Level<Key, Value> extends Omit<Base<Key, Value>, 'open' | 'put' | 'del' | 'batch'> {
  open(options?: VarveLevelOpenOptions): Promise<void>;
  put(key: Key, value: Value, options?: VarveLevelWriteOptions): Promise<void>;
  put<K = Key, V = Value>(key: K, value: V, options: AbstractPutOptions<K, V> & VarveLevelWriteOptions): Promise<void>;
  del(key: Key, options?: VarveLevelWriteOptions): Promise<void>;
  del<K = Key>(key: K, options: AbstractDelOptions<K> & VarveLevelWriteOptions): Promise<void>;
  batch(
    operations: AbstractBatchOperation<Base<Key, Value>, Key, Value>[],
    options?: VarveLevelWriteOptions,
  ): Promise<void>;
  batch<K = Key, V = Value>(
    operations: AbstractBatchOperation<Base<Key, Value>, K, V>[],
    options: AbstractBatchOptions<K, V> & VarveLevelWriteOptions,
  ): Promise<void>;
  batch(): ChainedBatch<Base<Key, Value>, Key, Value>;
}
