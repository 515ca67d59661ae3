import { useEffect, useState } from 'preact/hooks';
import type { Failure, Overview } from '../../protocol.js';
import { call, failureOf } from './client.js';

export const HISTORY_LENGTH = 60;
const POLL_MS = 1000;

let wake: (() => void) | undefined;

/** Shows the page's own write without waiting for the next second. */
export function pollNow(): void {
  wake?.();
}

/** The overviews of about the last minute, oldest first. A hidden tab asks for none. */
export function useOverviews(): { history: Overview[]; failure?: Failure } {
  const [state, setState] = useState<{ history: Overview[]; failure?: Failure }>({ history: [] });

  async function poll(): Promise<void> {
    try {
      const overview = await call('overview', {});
      setState(({ history }) => ({ history: [...history.slice(-HISTORY_LENGTH), overview] }));
    } catch (thrown) {
      setState(({ history }) => ({ history, failure: failureOf(thrown) }));
    }
    await new Promise<void>((resolve) => {
      wake = resolve;
      if (!document.hidden) setTimeout(resolve, POLL_MS);
    });
    void poll();
  }

  useEffect(() => {
    document.addEventListener('visibilitychange', pollNow);
    void poll();
  }, []);
  return state;
}
