export { tokenize } from '#fts';
export { VarveError } from '#kv';
export type { CompactionResult, ErrorCode, TransactionOptions, VerifyResult } from '#kv';
export type { JsonSchema } from './catalog/definition.js';
export type { Envelope, Value } from './codec/value.js';
export type { Collection } from './collection.js';
export { Database } from './database.js';
export type { DatabaseOptions, Metrics } from './database.js';
export { where } from './filter/where.js';
export type { BuildProgress } from './index/build.js';
export type { IndexOptions } from './index/declare.js';
export type { IndexInfo } from './index/describe.js';
export type { Aggregation } from './query/aggregation.js';
export type { Explanation } from './query/explain.js';
export type { Query } from './query/query.js';
export type { SchemaOptions } from './schema/declare.js';
export type { TextIndexOptions } from './search/definition.js';
export type { SearchHit, SearchOptions } from './search/search.js';
export type { TransactionConfig } from './transaction/retry.js';
export type { Transaction } from './transaction/transaction.js';
export type {
  AnyDocument,
  Document,
  Filter,
  NewDocument,
  Path,
  PathValue,
  SortDirection,
  Update,
  WithId,
} from './types/index.js';
export type { CollectionInfo, DatabaseInfo } from './upkeep/info.js';
export type { VersionOptions } from './write/arguments.js';
export type { BulkWrite, BulkWriteResult } from './write/bulk-write.js';
export type { UpsertResult } from './write/operations.js';
export type { ChangeEvent, Subscription } from './write/watchers.js';
export type { BackupOptions } from '#kv';
export type { RepairReport } from './backup/repair.js';
export type { RestoreOptions } from './backup/restore.js';
export type { BackupInfo } from './backup/summary.js';
