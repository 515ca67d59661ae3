export { VarveError, codeOf, corruption, messageOf, storageError } from './errors.js';
export type { ErrorCode, ErrorDetails } from './errors.js';
export type { File, FileLock, FileSystem, LockMode, OpenMode, SyncPoint } from './fs/file-system.js';
export { keyAfter, partitionPoint } from './bytes/compare.js';
export { Region } from './bytes/region.js';
export { sortKeys } from './bytes/sort-keys.js';
export { holdsDatabase } from './directory/create.js';
export { load } from './load.js';
export { secureRandom } from './random.js';
export { lacksSpace } from './shortage.js';
export type { Bounds, Bytes, Cursor, KeySlice, Reader, ValueSlice, Writer } from './ordered.js';
export type {
  CompactionResult,
  EncryptionKey,
  ScanRange,
  StoreStats,
  TransactionOptions,
  VerifyResult,
} from './api.js';
export { WriteBatch } from './transaction/batch.js';
export { Engine } from './engine.js';
export { nodeFileSystem } from './fs/node-file-system.js';
export { sleep } from './fs/sleep.js';
export {
  checkOptionNames,
  isPlainObject,
  isPromise,
  refuseSecondKey,
  refuseSurplus,
  notConstructible,
  unlessIncidental,
} from './arguments.js';
export { checkEncryptionKey, checkPath } from './options.js';
export type { Environment, StoreOptions, Tuning } from './options.js';
export type { Snapshot } from './transaction/snapshot.js';
export type { Transaction } from './transaction/transaction.js';
export { Backup } from './backup/backup.js';
export { verifyBackup } from './backup-file/reader.js';
export type { BackupOptions } from './backup/backup.js';
export { withRecovery } from './backup/restore.js';
export { withStagedEngine } from './backup/staged-engine.js';
export { recode } from './backup/recode.js';
export { unlockDamaged } from './backup/salvage-keys.js';
export { Keyring } from './encryption/keyring.js';
export type { RecoveryOptions } from './backup/restore.js';
export { salvage } from './backup/salvage.js';
export { replaceDatabase } from './backup/target.js';
export type { StagingDirectory } from './backup/target.js';
export { hashKey } from './bytes/key-hash.js';
export { ByteReader } from './bytes/byte-reader.js';
export { ByteWriter } from './bytes/byte-writer.js';
export { afterVarint, varintAt, writeVarint } from './bytes/varint.js';
export { Store } from './store.js';
export { isBackupFile } from './backup-file/container.js';
export { invariant } from './invariant.js';
export { delay, idleDelay, monotonicMs, nextTurn } from './clock.js';
export type { FileOption } from './handle/in-memory.js';
export type { AsyncOptions } from './api.js';
export { type Job, complete } from './job.js';
export { Task, checkSignal } from './task.js';
export { type Holder, hasEnded, thisHolder } from './fs/holder.js';
export type { CommitObserver, Operations } from './wal/observer.js';
