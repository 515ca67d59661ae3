import { nextTurn } from '../clock.js';
import type { File, FileSystem } from '../fs/file-system.js';
import type { LogFile } from './log-file.js';

class Group {
  resolve!: () => void;
  reject!: (error: Error) => void;
  readonly durable = new Promise<void>((resolve, reject) => {
    this.resolve = resolve;
    this.reject = reject;
  });
}

/** Lets the async commits of one log share syncs, off the event loop. */
export class GroupCommit {
  readonly #log: LogFile;
  /**
   * A descriptor of its own. The kernel reports a failed write-back once per descriptor, so on a common one an async
   * sync could take the error that a concurrent synchronous commit needed to see.
   */
  readonly #file: File;
  readonly #fail: (cause: unknown) => Error;
  #waiting: Group | undefined;
  #isSyncing = false;
  #isClosed = false;

  /** `fail` is told of a failed sync, and returns the error for the waiters. */
  constructor(fs: FileSystem, log: LogFile, fail: (cause: unknown) => Error) {
    this.#log = log;
    this.#file = fs.open(log.path, 'write');
    this.#fail = fail;
  }

  /** Resolves when all that the log now holds is durable. */
  join(): Promise<void> {
    if (!this.#waiting) {
      this.#waiting = new Group();
      if (!this.#isSyncing) void nextTurn().then(() => this.#sync());
    }
    return this.#waiting.durable;
  }

  /** Takes no more commits. Without an error, the caller has synced the whole log. */
  close(error?: Error): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    if (error) this.#waiting?.reject(error);
    else this.#waiting?.resolve();
    this.#waiting = undefined;
    if (!this.#isSyncing) this.#file.close();
  }

  #sync(): void {
    const group = this.#waiting;
    if (!group || this.#isSyncing) return;
    this.#waiting = undefined;
    this.#isSyncing = true;
    const log = this.#log;
    const { endBytes } = log;
    this.#file.syncAsync('log-group-commit', (error) => {
      this.#isSyncing = false;
      const wasClosed = this.#isClosed;
      if (error) {
        group.reject(this.#fail(error));
      } else {
        log.syncedBytes = Math.max(log.syncedBytes, endBytes);
        group.resolve();
      }
      if (wasClosed) this.#file.close();
      // After a turn, so that those just resolved can join the next group.
      else if (this.#waiting) void nextTurn().then(() => this.#sync());
    });
  }
}
