import type { Database, Value } from '#doc';
import type { AnswerOf, Calls, ExportFormat, RequestOf } from '../protocol.js';
import type { Fields } from '../values/shown.js';

/** How values are written as text. The command lends its own, so that both read and write the same. */
export interface Notation {
  /** Evaluates nothing. `subject` starts an error's message. */
  parse(subject: string, text: string): Value;
  stringify(value: unknown): string;
  exportLines(documents: Iterable<Fields>, options: { format: ExportFormat }): Iterable<string>;
}

export interface Context {
  db: Database;
  notation: Notation;
}

/** The signal aborts when the page stops waiting for the answer. */
export type Handlers<Names extends keyof Calls> = {
  [Name in Names]: (
    context: Context,
    request: RequestOf<Name>,
    signal: AbortSignal,
  ) => AnswerOf<Name> | Promise<AnswerOf<Name>>;
};
