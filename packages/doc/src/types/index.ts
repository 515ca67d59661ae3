export type { BulkOperation, BulkWriteOptions } from './bulk.js';
export type { AnyCollections, CollectionName, DocumentIn } from './collections.js';
export type { AnyDocument, Document, NewDocument, WithId } from './document.js';
export type { FieldOperators, Filter, ObjectFilter } from './filter.js';
export type {
  ArrayFilterOptions,
  CountOptions,
  FilterOptions,
  LetOption,
  MatchOptions,
  FindOneAndDeleteOptions,
  FindOneAndReplaceOptions,
  FindOneAndUpdateOptions,
  FindOptions,
  Found,
  IndexHint,
  Projection,
  ReplaceOptions,
  Sort,
  UpdateByIdOptions,
  UpdateManyOptions,
  UpdateOptions,
} from './options.js';
export type { ElementOf, NumberPath, Path, PathValue, QueryPath } from './path.js';
export type { AggregateOptions, Lookup, PipelineStage, UnwindOptions, UpdateStage } from './pipeline.js';
export type { Update } from './update.js';

export type SortDirection = 'asc' | 'desc';
