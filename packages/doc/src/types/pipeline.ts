import type { AnyDocument } from './document.js';
import type { Filter } from './filter.js';
import type { FilterOptions } from './options.js';

/** One of MongoDB's aggregation expressions: a value, a path such as `'$price'`, or an operator such as `{ $add: […] }`. */
export type Expression = unknown;

type Expressions = Readonly<Record<string, Expression>>;

/** A stage that makes one document of each. An array of them can be an update. */
export interface UpdateStage {
  $addFields?: Expressions;
  $set?: Expressions;
  $project?: Expressions;
  $unset?: string | readonly string[];
  $replaceRoot?: { newRoot: Expression };
  $replaceWith?: Expression;
}

export interface UnwindOptions {
  /** The field for each element's position. */
  includeArrayIndex?: string;
  /** Keeps a document whose field is null, missing or an empty array. */
  preserveNullAndEmptyArrays?: boolean;
}

/** A join. It has a `localField` and a `foreignField`, a `pipeline`, or all three. */
export interface Lookup {
  /** The other collection. */
  from: string;
  localField?: string;
  foreignField?: string;
  /** Variables, by which the pipeline reads the document that it is run for. */
  let?: Expressions;
  pipeline?: readonly PipelineStage[];
  /** The field for the array of matches. */
  as: string;
}

/** One of MongoDB's stages: an object with one of these names. */
export interface PipelineStage extends UpdateStage {
  $match?: Filter;
  $group?: { _id: Expression } & AnyDocument;
  /** Each field with 1 or -1. */
  $sort?: Readonly<Record<string, number>>;
  $skip?: number;
  $limit?: number;
  $unwind?: string | ({ path: string } & UnwindOptions);
  $lookup?: Lookup;
  $unionWith?: string | { coll: string; pipeline?: readonly PipelineStage[] };
  $count?: string;
  $facet?: Readonly<Record<string, readonly PipelineStage[]>>;
  $sortByCount?: Expression;
  $bucket?: { groupBy: Expression; boundaries: readonly Expression[]; default?: Expression; output?: Expressions };
  $sample?: { size: number };
}

/** `hint` is for the leading stages, and `ignoreCase` for all. */
export interface AggregateOptions<T = AnyDocument> extends FilterOptions<T> {
  /** The most that the stages may hold at once. The default is a quarter of the heap. */
  maxMemoryBytes?: number | undefined;
}
