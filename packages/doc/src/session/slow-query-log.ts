import { inspect } from 'node:util';
import { VarveError, isPlainObject } from '#kv';
import type { QueryObserver } from '../catalog/view.js';
import type { SlowQuery } from '../execute/slow-queries.js';
import { checkFunction } from '../write/arguments.js';
import { callOrWarn } from '../write/watchers.js';

export interface SlowQueryOptions {
  /** Told of each query, count, pipeline or write by filter that takes `slowQueryMs` or longer, with its plan. */
  onSlowQuery?: (query: SlowQuery) => void;
  /** The default is 100. */
  slowQueryMs?: number;
}

const DEFAULT_SLOW_MS = 100;

/** Passes slow queries on to the application's listener, whose failures and own queries disturb nothing. */
export class SlowQueryLog implements QueryObserver {
  readonly slowMs: number;
  /** While a write is half done, reports wait, so that the listener may write too. */
  isHeld = false;
  readonly #listener: (query: SlowQuery) => unknown;
  readonly #waiting: SlowQuery[] = [];
  #isTelling = false;

  constructor(listener: (query: SlowQuery) => unknown, slowMs: number) {
    this.#listener = listener;
    this.slowMs = slowMs;
  }

  tell(query: SlowQuery): void {
    if (this.#isTelling) return;
    this.#waiting.push(query);
    this.flush();
  }

  flush(): void {
    if (this.isHeld || this.#isTelling) return;
    this.#isTelling = true;
    for (const query of this.#waiting.splice(0)) callOrWarn('onSlowQuery', () => this.#listener(query));
    this.#isTelling = false;
  }
}

/** Checks the options about slow queries, and parts them from the rest. */
export function takeSlowQueryLog<Rest>(
  options: (Rest & SlowQueryOptions) | undefined,
): [SlowQueryLog | undefined, Rest | undefined] {
  if (!isPlainObject(options)) return [undefined, options];
  const { onSlowQuery, slowQueryMs, ...rest } = options as SlowQueryOptions;
  if (slowQueryMs !== undefined && !(typeof slowQueryMs === 'number' && slowQueryMs >= 0)) {
    const message = `The option slowQueryMs must be a number of milliseconds, 0 or more, not ${inspect(slowQueryMs)}.`;
    throw new VarveError('InvalidArgument', message);
  }
  if (onSlowQuery === undefined) return [undefined, rest as Rest];
  checkFunction('The option onSlowQuery', onSlowQuery);
  return [new SlowQueryLog(onSlowQuery, slowQueryMs ?? DEFAULT_SLOW_MS), rest as Rest];
}
