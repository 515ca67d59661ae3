// What an application of the suite declares: its collections, their history, and its rows.
import type { AnyDocument, Collection, Database } from '#doc';
import { Draw, idOf, isDoomed } from './draw.js';
import type { Sql } from './sql.js';

export const STATES = ['fresh', 'lived'] as const;
export type State = (typeof STATES)[number];

export type Stored = AnyDocument & { _id: string };

/** What one sitting does to the nth document: it sets these fields, deletes it, or leaves it alone. */
export type Sitting = (n: number, size: number) => AnyDocument | 'delete' | undefined;

export interface IndexPlan {
  /** Each of VarveDB's indexes ends in `_id` anyway, so a last `_id` is declared to SQLite alone. */
  fields: string[];
  unique?: boolean;
  /** SQLite has no such index, and keeps a table for it that `sqliteSchema` declares. */
  kind?: 'multikey' | 'text';
}

export interface CollectionPlan {
  name: string;
  /** `size` is the suite's: 200,000 at a scale of 1. */
  count(size: number): number;
  fields(n: number, draw: Draw, size: number): AnyDocument;
  indexes: IndexPlan[];
  sqliteSchema?: string;
  /** These sittings turn the fresh database into the lived-in one. It is closed and opened between them. */
  history: Sitting[];
}

export type Handles = Record<string, Collection> & { db: Database };

export interface Asking {
  draw: Draw;
  size: number;
  state: State;
  /** Counts the row's calls from 0. */
  call: number;
  /** No document has this number yet, nor any of the `NEW_NUMBERS_PER_CALL` from it on. */
  newNumber: number;
}

export const NEW_NUMBERS_PER_CALL = 1000;

/** The spelling `[...Question]` makes the compiler infer the question from `ask` before it types the other calls. */
export interface RowPlan<Question extends unknown[] = unknown[]> {
  name: string;
  /** Makes the arguments of one call, outside the timing. Both engines get the same. */
  ask?(asking: Asking): Question;
  varvedb(handles: Handles, ...question: [...Question]): unknown;
  /** Prepares the statements, and gives the call. */
  sqlite(sql: Sql): (...question: [...Question]) => unknown;
  /** Gives the right answer, untimed, where `sqlite` is spared VarveDB's `_id` order. */
  expected?(sql: Sql): (...question: [...Question]) => unknown;
  /** Reduces an answer to the part on which the engines must agree, where they may differ in the rest. */
  essence?(answer: unknown, ...question: [...Question]): unknown;
  /** Runs untimed, for a history that no reopening has tidied. */
  before?: { varvedb(handles: Handles, size: number): void; sqlite(sql: Sql, size: number): void };
  /** The work has to grow with the data. A `'scan'` may also read a whole table in SQLite, which no other row may. */
  grows?: 'range' | 'scan';
  /** Limits a write that uses up its documents, or that is too long to repeat. */
  maxCalls?(size: number): number;
  only?: State;
}

export interface Row extends RowPlan {
  writes: boolean;
}

export interface Application {
  name: string;
  collections: CollectionPlan[];
  /** They run in this order on one copy of the data, so rows that change it come last. */
  rows: Row[];
}

// A row's calls only ever get what its own `ask` made, so the list of rows may forget the type of that.
export function read<Question extends unknown[] | [] = []>(plan: RowPlan<Question>): Row {
  return { ...(plan as RowPlan), writes: false };
}

export function write<Question extends unknown[] | [] = []>(plan: RowPlan<Question>): Row {
  return { ...(plan as RowPlan), writes: true };
}

export function documentOf(plan: CollectionPlan, n: number, size: number): Stored {
  // Documents usually arrive as JSON, and so no engine pays for joining the pieces of their strings.
  return JSON.parse(JSON.stringify({ _id: idOf(n), ...plan.fields(n, new Draw(n), size) }));
}

/** Changes a fifth of the documents, deletes a tenth, and changes a twentieth once more. */
export function usualHistory(change: (n: number, draw: Draw, size: number) => AnyDocument): Sitting[] {
  return [
    (n, size) => (n % 5 === 0 ? change(n, new Draw(-n), size) : undefined),
    (n) => (isDoomed(n) ? 'delete' : undefined),
    (n, size) => (n % 20 === 0 ? change(n, new Draw(~n), size) : undefined),
  ];
}

/** Gives a count that is the suite's size over `divisor`, and at least 10. */
export function sizeOver(divisor: number): (size: number) => number {
  return (size) => Math.max(10, Math.floor(size / divisor));
}
