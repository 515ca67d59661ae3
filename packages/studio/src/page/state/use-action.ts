import { useEffect, useRef, useState } from 'preact/hooks';
import type { Failure } from '../../protocol.js';
import { failureOf } from './client.js';
import { pollNow } from './use-overviews.js';

export interface Action {
  failure?: Failure;
  isBusy: boolean;
  /** Does nothing while an earlier task runs, so a double click writes once. */
  run(task: (signal: AbortSignal) => Promise<unknown>): void;
  cancel(): void;
}

/** Runs what a button starts, and cancels it if the button leaves the page. */
export function useAction(): Action {
  const [state, setState] = useState<Pick<Action, 'failure' | 'isBusy'>>({ isBusy: false });
  const running = useRef<AbortController | undefined>(undefined);
  const cancel = (): void => running.current?.abort();
  useEffect(() => cancel, []);

  async function run(task: (signal: AbortSignal) => Promise<unknown>): Promise<void> {
    if (running.current) return;
    running.current = new AbortController();
    setState({ isBusy: true });
    const failure = await task(running.current.signal).then(() => undefined, failureOf);
    running.current = undefined;
    setState({ isBusy: false, failure });
    pollNow();
  }

  return { ...state, run, cancel };
}
