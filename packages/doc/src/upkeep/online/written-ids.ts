import type { Engine, Operations } from '#kv';
import type { OpenCollection } from '../../catalog/open-collection.js';
import { Dispatcher, type Follower } from '../../changes/dispatcher.js';
import { type DocumentId, readId } from '../../codec/id.js';

/** Past this many, comparing two states costs about as much, and needs no memory. */
const MAX_IDS = 250_000;

/** Notes which documents of a collection any handle writes, as this handle makes or reads the commits. */
export class WrittenIds implements Follower {
  readonly name: string;
  readonly spaceId: number;
  readonly isPassive = true;
  readonly stop: () => void;
  readonly #idStart: number;
  #ids: Set<DocumentId> | undefined = new Set();

  constructor(engine: Engine, { name, definition, prefix }: OpenCollection) {
    this.name = name;
    this.spaceId = definition.id;
    this.#idStart = prefix.length;
    this.stop = Dispatcher.follow(engine, this);
  }

  /** Those since the last call. Undefined if any may have been written. */
  take(): ReadonlySet<DocumentId> | undefined {
    const ids = this.#ids;
    this.#ids = new Set();
    return ids;
  }

  written({ bytes, keyStart, keyLength }: Operations): void {
    const ids = this.#ids?.add(readId(bytes, keyStart + this.#idStart, keyStart + keyLength));
    if (ids !== undefined && ids.size > MAX_IDS) this.reset();
  }

  reset(): void {
    this.#ids = undefined;
  }

  closed(): void {}
}
