// Queries run in threads. Ending its thread stops any query, even within a search or one regular expression.
import { once } from 'node:events';
import type { Worker } from 'node:worker_threads';
import type { CacheFigures } from '../protocol.js';
import { Refusal } from './failure.js';
import type { Question, Reply } from './reader.js';

/** A page asks for its rows and their count at once. */
const MAX_IDLE = 2;
/** An idle follower keeps its cache, and files that the writer has since deleted. */
const IDLE_MS = 120_000;
/** A cancelled query that ends this soon leaves its thread, and its cache, to the next. */
const GRACE_MS = 200;

interface Reader {
  readonly worker: Worker;
  /** Aborts when the thread has ended. */
  readonly ended: AbortSignal;
  cache: CacheFigures;
  timer?: NodeJS.Timeout;
}

export class Readers {
  readonly #start: () => Worker;
  readonly #all = new Set<Reader>();
  #idle: Reader[] = [];
  #hits = 0;
  #misses = 0;

  constructor(start: () => Worker) {
    this.#start = start;
  }

  /** Hits and misses are those of every reader so far, and the bytes are what the living ones hold. */
  get cache(): CacheFigures {
    const cacheBytes = [...this.#all].reduce((sum, { cache }) => sum + cache.cacheBytes, 0);
    return { cacheHits: this.#hits, cacheMisses: this.#misses, cacheBytes };
  }

  /** Gives the answer in pieces. The reader makes each only when it is asked for. */
  async *answer(question: Question, signal: AbortSignal): AsyncGenerator<string> {
    signal.throwIfAborted();
    const reader = this.#idle.pop() ?? this.#started();
    const cancel = (): void => this.#endAfter(reader, GRACE_MS);
    clearTimeout(reader.timer);
    signal.addEventListener('abort', cancel);
    let reply: Reply | undefined;
    try {
      for (let message: Question | 'more' = question; ; message = 'more') {
        reader.worker.postMessage(message);
        [reply] = (await once(reader.worker, 'message', { signal: reader.ended })) as [Reply];
        if (reply.piece === undefined) break;
        if (!signal.aborted) yield reply.piece;
      }
    } finally {
      signal.removeEventListener('abort', cancel);
      if (reply?.cache) this.#count(reader, reply.cache);
      const isFree = reply !== undefined && reply.piece === undefined;
      if (isFree && this.#all.has(reader) && this.#idle.length < MAX_IDLE) this.#rest(reader);
      else void this.#end(reader);
    }
    if (reply.refusal) throw new Refusal(reply.refusal.status, reply.refusal.failure.message, reply.refusal.failure);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#all].map((reader) => this.#end(reader)));
  }

  #started(): Reader {
    const ending = new AbortController();
    const worker = this.#start();
    const reader = { worker, ended: ending.signal, cache: { cacheHits: 0, cacheMisses: 0, cacheBytes: 0 } };
    // The query in hand, if there is one, is told of the error by `once`.
    worker.on('error', () => void this.#end(reader)).on('exit', () => ending.abort());
    this.#all.add(reader);
    return reader;
  }

  #count(reader: Reader, cache: CacheFigures): void {
    this.#hits += cache.cacheHits - reader.cache.cacheHits;
    this.#misses += cache.cacheMisses - reader.cache.cacheMisses;
    reader.cache = cache;
  }

  #rest(reader: Reader): void {
    this.#idle.push(reader);
    this.#endAfter(reader, IDLE_MS);
  }

  #endAfter(reader: Reader, delayMs: number): void {
    clearTimeout(reader.timer);
    reader.timer = setTimeout(() => void this.#end(reader), delayMs);
  }

  #end(reader: Reader): Promise<number> {
    clearTimeout(reader.timer);
    this.#all.delete(reader);
    this.#idle = this.#idle.filter((other) => other !== reader);
    return reader.worker.terminate();
  }
}
