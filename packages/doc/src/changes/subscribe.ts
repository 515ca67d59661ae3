import { isDeepStrictEqual } from 'node:util';
import { checkOptionNames, messageOf, checkSignal } from '#kv';
import type { Clauses } from '../execute/clauses.js';
import type { Fields } from '../value/value.js';
import { checkFunction } from '../write/arguments.js';
import { type Subscription, callListener, subscriptionOf } from '../write/watchers.js';
import type { Handle } from './handle.js';
import { LiveCollection, type LiveQuery } from './live-collection.js';
import { type LiveResult, runLive } from './live-result.js';

export interface SubscribeOptions {
  /** Stops the subscription. */
  signal?: AbortSignal | undefined;
  /** Told when the query begins to fail. It is tried again at later writes. The default emits a process warning. */
  onError?: (error: Error) => void;
}

/** Calls `listener` before it returns. If that first run of the query fails, it throws, and nothing is left open. */
export function subscribe(
  handle: Handle,
  name: string,
  clauses: Clauses,
  listener: (documents: Fields[]) => unknown,
  options: SubscribeOptions = {},
): Subscription {
  checkFunction('The listener', listener);
  checkOptionNames(options, ['signal', 'onError']);
  const { onError = (error) => process.emitWarning(`A live query of '${name}' failed: ${messageOf(error)}`) } = options;
  checkFunction('onError', onError);
  const signal = checkSignal(options.signal);
  if (signal?.aborted) return subscriptionOf(() => {});

  const collection = LiveCollection.of(handle, name);
  let told: LiveResult | undefined;
  let isFailing = false;
  let isStopped = false;

  function run(): void {
    const result = collection.run(query, (view) => runLive(view, clauses));
    const documents = result.documents();
    // The listener may have changed the objects that it was given, so the last result is decoded anew.
    const isNews = told === undefined || !isDeepStrictEqual(told.documents(), documents);
    told = result;
    isFailing = false;
    if (isNews && !isStopped) callListener(name, () => listener(documents));
  }

  const query: LiveQuery = {
    filter: clauses.filter,
    refresh() {
      try {
        run();
      } catch (error) {
        if (!isFailing) callListener(name, () => onError(error as Error));
        isFailing = true;
      }
    },
    stop() {
      if (isStopped) return;
      isStopped = true;
      signal?.removeEventListener('abort', query.stop);
      collection.remove(query);
    },
  };
  collection.add(query);
  signal?.addEventListener('abort', query.stop);
  try {
    run();
  } catch (error) {
    query.stop();
    throw error;
  }
  return subscriptionOf(query.stop);
}
