export { tokenize } from '#fts';
export { VarveError } from '#kv';
export type { AsyncOptions, CompactionResult, ErrorCode, TransactionOptions, VerifyResult } from '#kv';
export type { JsonSchema } from './schema/json-schema.js';
export type { Envelope, Value } from './value/value.js';
export type { Collection } from './api/collection.js';
export { Database } from './api/database.js';
export type { DatabaseOptions } from './api/database.js';
export type { Metrics } from './api/database-upkeep.js';
export type { CollectionOptions } from './api/arguments/collection-options.js';
export type { StandardSchema } from './schema/standard-schema.js';
export { escapeField } from './value/path.js';
export { where } from './filter/where.js';
export type { BuildProgress } from './upkeep/build-index.js';
export type { AsyncStream } from './execute/async.js';
export type { AsyncBuildOptions, IndexField, IndexOptions } from './upkeep/index-options.js';
export type { IndexInfo } from './index/contract.js';
export type { Aggregation } from './api/aggregation.js';
export type { Analysis, ExplainOptions, Explanation } from './execute/explain.js';
export type { SlowQuery } from './execute/slow-queries.js';
export type { Page, PageOptions } from './execute/page.js';
export type { PipelineAnalysis, PipelineExplanation } from './pipeline/run.js';
export type { Query } from './api/query.js';
export type { SchemaOptions } from './upkeep/declare-schema.js';
export type { TextIndexOptions } from './index/text/definition.js';
export type { FacetCount } from './execute/facets.js';
export type { SearchHit, SearchOptions, SearchPage, SearchPageOptions, SuggestOptions } from './execute/search.js';
export type { TransactionConfig } from './api/retry.js';
export type { Transaction } from './api/transaction.js';
export type {
  AggregateOptions,
  AnyDocument,
  ArrayFilterOptions,
  BulkOperation,
  BulkWriteOptions,
  CountOptions,
  Document,
  Filter,
  FindOneAndDeleteOptions,
  FindOneAndReplaceOptions,
  FindOneAndUpdateOptions,
  FilterOptions,
  FindOptions,
  Found,
  IndexHint,
  LetOption,
  Lookup,
  MatchOptions,
  NewDocument,
  Path,
  PathValue,
  PipelineStage,
  Projection,
  ReplaceOptions,
  Sort,
  SortDirection,
  UnwindOptions,
  Update,
  UpdateByIdOptions,
  UpdateManyOptions,
  UpdateOptions,
  UpdateStage,
  WithId,
} from './types/index.js';
export type { CollectionInfo, DatabaseInfo } from './upkeep/info.js';
export type { VersionOptions } from './write/arguments.js';
export type { BulkWrite } from './api/bulk-write.js';
export type { BulkOperationsResult, BulkWriteResult } from './session/bulk.js';
export type { UpsertResult } from './session/change-by-id.js';
export type { ChangeEvent, Subscription } from './write/watchers.js';
export type { BackupOptions, EncryptionKey } from '#kv';
export type { EncryptionKeyOption } from './upkeep/backup/key-option.js';
export type { RepairReport } from './upkeep/backup/repair.js';
export type { RestoreOptions } from './upkeep/backup/restore.js';
export type { BackupInfo } from './upkeep/backup/summary.js';
export type { ChangeLogOptions } from './changes/declare.js';
export type { Change, ChangeFeed, ChangesOptions } from './changes/feed.js';
export type { SubscribeOptions } from './changes/subscribe.js';
