import type { ScopedView } from '../catalog/view.js';
import type { Job, Meter } from '../execute/meter.js';
import type { Variables } from '../expression/expression.js';
import type { Field, FilterNode } from '../filter/tree.js';
import type { SortKey } from '../plan/order.js';
import type { Request } from '../plan/request.js';
import type { Steps } from '../value/path.js';
import type { Fields } from '../value/value.js';
import type { Memory } from './memory.js';
import type { Copy, Narrow } from './narrowing.js';
import type { Grouping } from './stages/groups.js';

/**
 * Documents, with an undefined between them wherever the meter was spent. Each stage passes such a pause on, so one
 * that runs to its end at once and one that lets the event loop turn are the same code. A `Job` pauses in the same
 * way, and so can be run with `yield*`. A stage may set the top-level fields of a document that it is given, but
 * what lies within them may be shared, and must not change.
 */
export type Flow = Generator<Fields | void, void, void>;

/** Top-level fields. Undefined means all of them. */
export type Names = readonly string[] | undefined;

/** What the stages of one run share. */
export interface Run {
  /** Of the pipeline's own collection. Every other is read from the same state. */
  readonly view: ScopedView;
  readonly meter: Meter;
  readonly memory: Memory;
}

/** What `explain` says of a stage. */
export interface StageExplanation {
  stage: string;
  /** For a `$sort`: it keeps only this many of the best. */
  limit?: number;
  /** The collection that a `$lookup` or a `$unionWith` reads. */
  from?: string;
  /**
   * How a `$lookup` finds its documents: by `_id`, by an index, in one hash table, by running its pipeline `'once'`, or
   * by running it `'repeatedly'`, for each document.
   */
  strategy?: 'ids' | 'index' | 'hash' | 'once' | 'repeatedly';
  index?: string;
}

/** What the planner can do in the place of a stage. */
export type Clause =
  | { readonly kind: 'match'; readonly filter: FilterNode }
  /** Ties that are `'stable'` go by `_id`, as in a query, if it sorts the collection itself. `'kept'` ones never move. */
  | { readonly kind: 'sort'; readonly keys: readonly SortKey[]; readonly ties: 'byId' | 'stable' | 'kept' }
  | { readonly kind: 'page'; readonly skip: number; readonly limit: number };

/** An `$unwind` that numbers nothing. `preserves`: a document without elements goes on too. */
export interface Unwinding {
  readonly steps: Steps;
  readonly preserves: boolean;
}

/** A `$lookup` by two fields, without a pipeline, that heeds case and sets the top-level field `target`. */
export interface PlainJoin {
  readonly from: string;
  readonly local: Field;
  readonly foreign: Field;
  readonly target: string;
}

export interface Stage {
  readonly name: string;
  readonly clause?: Clause;
  /** The fields that it must be given, if `later` are read from what it gives. */
  needs(later: Names): Names;
  /**
   * `wanted`: no more than this many of its documents will be read. Let it call a generator of its module: V8 makes a
   * class for each generator function, so one that is made with its stage costs microseconds to start.
   */
  open(input: Flow, run: Run, wanted: number): Flow;
  /** It gives one document for each, in their order. */
  readonly isOneToOne?: boolean;
  /** It treats each document alone, and leaves all but these top-level fields as they are. */
  readonly changes?: Names;
  /** It treats each document alone, and leaves these top-level fields as they are. */
  readonly keeps?: readonly string[];
  /** What it gives does not depend on the order of what it is given. */
  readonly isOrderFree?: boolean;
  /** It only counts its documents by one field, as a request with `isTally` does. */
  readonly isTally?: boolean;
  /** All that it does, for the shortcuts that run it in another way. */
  readonly grouping?: Grouping;
  readonly unwinding?: Unwinding;
  readonly join?: PlainJoin;
  readonly narrow?: Narrow;
  /** The fields that it only renames. */
  copies?(): readonly Copy[];
  /** For a `$unionWith`: the same, with more stages at the end of its own pipeline. */
  followedBy?(stages: readonly Stage[]): Stage;
  /** It puts no object or array in two places, and keeps none that it has given. */
  readonly sharesNothing?: boolean;
  /** `open`, on the rows of a request for the fields that it needs. It spares making documents of them. */
  openOnRows?(view: ScopedView, request: Request, run: Run): Flow;
  /** What it would give for the rows of a request, without reading them all. Undefined if it must. */
  shortcut?(view: ScopedView, request: Request, run: Run): Job<Flow | undefined>;
  /** Likewise for the stages before it and itself together. */
  shortcutAfter?(before: readonly Stage[], view: ScopedView, request: Request, run: Run): Flow | undefined;
  explain?(view: ScopedView, wanted: number): Omit<StageExplanation, 'stage'>;
}

/** What a stage is read with. */
export interface Context {
  readonly variables: Variables;
  /** Reads a pipeline within the stage. */
  parse(pipeline: unknown, variables: Variables): Stage[];
}

export type StageParser = (operand: unknown, context: Context) => Stage | Stage[];

/** What handling one document costs a stage, in the meter's units. */
export const STAGE_COST = 3;

/** What planning one query costs. */
export const PLAN_COST = 50;

export function union(a: Names, b: Names): Names {
  return a && b && [...new Set([...a, ...b])];
}

/** Counts one document's work. True if it is time to pause. */
export function isDue(meter: Meter): boolean {
  meter.work += STAGE_COST;
  return meter.isSpent;
}

export function* flowOfArray(documents: readonly Fields[]): Flow {
  yield* documents;
}

/** A shortcut that needs no work to be chosen. */
// oxlint-disable-next-line require-yield
export function* ready(flow: Flow | undefined): Job<Flow | undefined> {
  return flow;
}
