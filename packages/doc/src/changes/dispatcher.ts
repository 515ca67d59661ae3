import { type CommitObserver, type Engine, type Operations, delay, varintAt } from '#kv';
import { DEFINITIONS } from '../codec/keys.js';

/** Who waits for the writes to one collection. It is called in the middle of a commit or a read, and must only take notes. */
export interface Follower {
  readonly name: string;
  /** The id of the collection's documents, if it exists. */
  readonly spaceId: number | undefined;
  /** It catches up with other handles by itself, and needs no polling. */
  readonly isPassive?: boolean;
  /** A document was put or deleted. */
  written(operation: Operations): void;
  /** Anything may have changed: the definition has, commits went by unseen, or the database cannot be read. */
  reset(): void;
  closed(): void;
}

/** How often a handle with peers looks for their commits. Each look is one small read of the log. */
const POLL_MS = 20;

/** Tells followers of the commits that one handle makes or reads. It observes the engine only while there are any. */
export class Dispatcher implements CommitObserver {
  readonly #engine: Engine;
  readonly #followers = new Set<Follower>();
  readonly #bySpace = new Map<number | undefined, Set<Follower>>();
  #polling: AbortController | undefined;

  /** Until the returned function is called. The follower's space must stay the same for that long. */
  static follow(engine: Engine, follower: Follower): () => void {
    const dispatcher = (engine.observer ??= new Dispatcher(engine)) as Dispatcher;
    const { spaceId } = follower;
    dispatcher.#followers.add(follower);
    dispatcher.#bySpace.set(spaceId, (dispatcher.#bySpace.get(spaceId) ?? new Set()).add(follower));
    if (!follower.isPassive && (engine.shared || engine.readOnly) && !dispatcher.#polling) void dispatcher.#poll();
    return () => dispatcher.#remove(follower, spaceId);
  }

  private constructor(engine: Engine) {
    this.#engine = engine;
  }

  committed(operations: Operations): void {
    while (operations.next()) {
      const { bytes, keyStart } = operations;
      if (operations.isRange) continue;
      if (bytes[keyStart] !== 0) {
        const followers = this.#bySpace.get(varintAt(bytes, keyStart));
        if (followers !== undefined) for (const follower of followers) follower.written(operations);
      } else if (bytes[keyStart + 1] === DEFINITIONS.prefix[1]) {
        // A space is deleted as a range only in a commit that changes the definition which named it.
        const name = bytes.toString('utf8', keyStart + DEFINITIONS.prefix.length, keyStart + operations.keyLength);
        for (const follower of this.#followers) if (follower.name === name) follower.reset();
      }
    }
  }

  missed(): void {
    for (const follower of this.#followers) follower.reset();
  }

  closed(): void {
    for (const follower of this.#followers) follower.closed();
  }

  #remove(follower: Follower, spaceId: number | undefined): void {
    if (!this.#followers.delete(follower)) return;
    const ofSpace = this.#bySpace.get(spaceId)!;
    if (ofSpace.delete(follower) && ofSpace.size === 0) this.#bySpace.delete(spaceId);
    if (this.#followers.size > 0) return;
    this.#engine.observer = undefined;
    this.#polling?.abort();
  }

  async #poll(): Promise<void> {
    const { signal } = (this.#polling = new AbortController());
    while (!signal.aborted) {
      try {
        await delay(POLL_MS, signal);
        this.#engine.latest();
      } catch {
        // Each follower then reads for itself, and meets the error where it can report it.
        this.missed();
      }
    }
  }
}
