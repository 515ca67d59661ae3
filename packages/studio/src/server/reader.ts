// A reader's side of `Readers`: it answers one query at a time, a piece for each message.
import { parentPort } from 'node:worker_threads';
import type { Context } from '../calls/context.js';
import { QUERIES } from '../calls/queries.js';
import type { CacheFigures, Failure } from '../protocol.js';
import { refusalOf } from './failure.js';

export interface Question {
  name: keyof typeof QUERIES;
  request: unknown;
}

/** With neither `piece` nor `refusal`, the answer is complete. */
export interface Reply {
  piece?: string;
  refusal?: { status: number; failure: Failure };
  /** The last reply of an answer has these, counted from the thread's start. */
  cache?: CacheFigures;
}

/** Call it in the thread that `StudioOptions.startReader` starts. */
export function serveQueries(context: Context): void {
  let pieces: Iterator<string>;

  function replyTo(message: Question | 'more'): Reply {
    try {
      if (message !== 'more') pieces = QUERIES[message.name](context, message.request as never)[Symbol.iterator]();
      const { done, value } = pieces.next();
      if (!done) return { piece: value };
      const { cacheHits, cacheMisses, cacheBytes } = context.db.metrics();
      return { cache: { cacheHits, cacheMisses, cacheBytes } };
    } catch (error) {
      const { status, failure } = refusalOf(error);
      return { refusal: { status, failure } };
    }
  }

  const port = parentPort;
  port?.on('message', (message) => port.postMessage(replyTo(message)));
}
