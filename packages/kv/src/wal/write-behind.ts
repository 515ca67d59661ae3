import { nextTurn } from '../clock.js';
import type { LogFile } from './log-file.js';

/** Syncing this much takes about ten milliseconds. */
const MAX_UNSYNCED_BYTES = 2 * 1024 * 1024;

/**
 * Syncs a log off the event loop as it grows, where commits do not. The commit that ends a log must sync all of it, and
 * would otherwise hold the thread for a tenth of a second.
 */
export class WriteBehind {
  #sync: (() => Promise<void>) | undefined;
  #isBusy = false;

  constructor(sync: () => Promise<void>) {
    this.#sync = sync;
  }

  afterCommit({ endBytes, syncedBytes }: LogFile): void {
    if (endBytes - syncedBytes >= MAX_UNSYNCED_BYTES && !this.#isBusy) void this.#run();
  }

  /** Lets go of the handle, which a thread that never yields would otherwise keep. */
  close(): void {
    this.#sync = undefined;
  }

  async #run(): Promise<void> {
    this.#isBusy = true;
    try {
      await nextTurn();
      await this.#sync?.();
    } catch {
      // A failed sync has stopped the handle's writes, and says so to the next. Any other failure has changed nothing.
    }
    this.#isBusy = false;
  }
}
