import type { Engine, Reader } from '#kv';
import type { ChangeLog, Head } from './log.js';

const STAMP_COUNT = 2 ** 48;

/** A log as this handle's last append left it. */
export interface KnownEnd {
  readonly head: Head;
  /** The engine's count at that append. */
  readonly foreignCommits: number;
  /** Until then, the head may describe a commit that fails. */
  isCommitted: boolean;
}

const byEngine = new WeakMap<Engine, LogEnds>();

/** What a handle remembers of the logs that it appends to, which spares each commit a search for the end. */
export class LogEnds {
  readonly #engine: Engine;
  readonly #bySpace = new Map<number, KnownEnd>();
  #stamp: number;

  static of(engine: Engine): LogEnds {
    let ends = byEngine.get(engine);
    if (ends === undefined) byEngine.set(engine, (ends = new LogEnds(engine)));
    return ends;
  }

  private constructor(engine: Engine) {
    this.#engine = engine;
    this.#stamp = Math.floor(engine.settings.random() * STAMP_COUNT);
  }

  /** A number that no other record has, in any history, but by a chance of one in 2⁴⁷. Each handle counts from a random one. */
  newStamp(): number {
    return (this.#stamp = (this.#stamp + 1) % STAMP_COUNT);
  }

  /** For a commit that is about to change the log, and that keeps the head in step. `latest` has added no record yet. */
  take(log: ChangeLog, latest: Reader): KnownEnd {
    const engine = this.#engine;
    const { foreignCommits } = engine;
    const known = this.#bySpace.get(log.spaceId);
    const isKnown = known?.isCommitted && known.foreignCommits === foreignCommits;
    // Under the commit lock the committed state is what `latest` builds on, and scanning that spares sorting the writes.
    const head = isKnown ? known.head : log.readHead(latest, engine.latest());
    const taken = { head, foreignCommits, isCommitted: false };
    this.#bySpace.set(log.spaceId, taken);
    return taken;
  }
}
