import { inspect } from 'node:util';
import { VarveError, checkOptionNames, delay, nextTurn, refuseSurplus, checkSignal } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import { parseFilter } from '../filter/parse.js';
import { storedPredicate } from '../filter/stored-predicate.js';
import type { FilterNode } from '../filter/tree.js';
import type { AnyDocument, Filter } from '../types/index.js';
import type { StoredDocument } from '../value/value.js';
import { type ChangeEvent, eventOf } from '../write/watchers.js';
import { Dispatcher } from './dispatcher.js';
import type { Handle } from './handle.js';
import { type LoggedChange, logOf } from './log.js';
import { changesExpired, readPast } from './read.js';
import { type Place, parseToken, tokenOf } from './token.js';

export interface ChangesOptions<T = AnyDocument> {
  /** The token of the last change that was handled. `null` starts at the oldest that is kept. The default is now. */
  after?: string | null;
  /** Passes a change if its document matches before or after it. */
  filter?: Filter<T>;
  /** Makes the loop throw the signal's reason. */
  signal?: AbortSignal | undefined;
  /** With `false`, the loop ends when it has given all that there is. */
  wait?: boolean;
}

export interface Change<T = StoredDocument> extends ChangeEvent<T> {
  /** Pass it as `after` to go on from here, in any process. It is URL-safe, and those of one log sort in its order. */
  token: string;
}

export interface ChangeFeed<T = StoredDocument> extends AsyncIterable<Change<T>> {
  /** Where it stands: at its start, or past the last change that it gave or that its filter left out. */
  readonly token: string;
  /**
   * Waits for one change. It is done once the database has closed.
   * @example
   * db.enableChanges('users');
   * const feed = users.changes();
   * users.deleteById('bo');
   * (await feed.next()).value?.id; // => 'bo'
   */
  next(): Promise<IteratorResult<Change<T>, undefined>>;
  /**
   * Ends it, as `break` does, and so ends a `next` that is waiting.
   * @example
   * db.enableChanges('users');
   * await users.changes().return();
   */
  return(): Promise<IteratorResult<Change<T>, undefined>>;
}

/** A waiting reader is woken. Its timer is there to keep the process alive. */
const LONGEST_WAIT_MS = 3_600_000;

/** Reads one collection's log at the pace of its consumer. Between two changes it holds a batch, and nothing of the engine. */
export class Feed implements ChangeFeed {
  readonly #handle: Handle;
  readonly #name: string;
  readonly #filter: FilterNode;
  readonly #signal: AbortSignal | undefined;
  readonly #waits: boolean;
  readonly #changes: AsyncGenerator<Change, undefined>;
  #place: Place;
  /** The log is known to be durable up to this position. */
  #durablePosition = 0;
  #isStopped = false;
  #wake: (() => void) | undefined;

  constructor(handle: Handle, name: string, options: Omit<ChangesOptions, 'filter'> & { filter?: unknown } = {}) {
    checkOptionNames(options, ['after', 'filter', 'signal', 'wait']);
    const { wait = true } = options;
    if (typeof wait !== 'boolean') throw new VarveError('InvalidArgument', 'The option wait must be true or false.');
    this.#waits = wait;
    this.#handle = handle;
    this.#name = name;
    this.#filter = parseFilter(options.filter);
    this.#signal = checkSignal(options.signal);
    this.#place = startOf(handle, name, options.after);
    this.#changes = this.#follow();
  }

  get token(): string {
    return tokenOf(this.#place);
  }

  next(): Promise<IteratorResult<Change, undefined>> {
    refuseSurplus('next', arguments, 0);
    return this.#changes.next();
  }

  return(): Promise<IteratorResult<Change, undefined>> {
    refuseSurplus('return', arguments, 0);
    this.#isStopped = true;
    this.#wake?.();
    return this.#changes.return(undefined);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  [inspect.custom](): string {
    return `ChangeFeed ${inspect({ collection: this.#name, token: this.token })}`;
  }

  async *#follow(): AsyncGenerator<Change, undefined> {
    while (this.#goesOn()) {
      const { collection, batch, endPosition } = this.#read();
      if (batch.length === 0) {
        if (!this.#waits) return;
        await this.#waitForWrite(collection);
        continue;
      }
      await this.#secure(batch.at(-1)!.position, endPosition);
      const matches = storedPredicate(collection.codec, this.#filter);
      for (const change of batch) {
        if (!this.#goesOn()) return;
        const { id, before, after } = change;
        const isWanted = (after && matches(id, after)) || (before && matches(id, before));
        const event = isWanted ? eventOf({ collection, id, before, after }) : undefined;
        this.#place = change;
        if (event !== undefined) yield { token: tokenOf(change), ...event };
      }
    }
  }

  #goesOn(): boolean {
    if (this.#isStopped) return false;
    if (this.#signal?.aborted) throw this.#signal.reason;
    return !this.#handle.engine.isClosed;
  }

  #read(): { collection: OpenCollection; batch: LoggedChange[]; endPosition: number } {
    const { reader, collection } = this.#handle.view(this.#name);
    const log = logOf(collection);
    if (collection === undefined) throw changesExpired(this.#name, 'the collection was dropped or renamed');
    if (log === undefined) throw changesExpired(this.#name, 'it no longer keeps a change log');
    const head = log.readHead(reader);
    return { collection, batch: readPast(reader, log, head, this.#place, this.#name), endPosition: head.end.position };
  }

  /** Lets the event loop turn, and waits until no power loss can take back the changes up to `position`. */
  async #secure(position: number, endPosition: number): Promise<void> {
    if (position > this.#durablePosition) {
      await this.#handle.engine.whenDurable();
      this.#durablePosition = endPosition;
    }
    await nextTurn();
  }

  /** No commit can come between the read that found nothing and this. */
  async #waitForWrite(collection: OpenCollection): Promise<void> {
    const waiting = new AbortController();
    const wake = (this.#wake = (): void => {
      unfollow();
      waiting.abort(null);
    });
    const follower = { name: this.#name, spaceId: collection.definition.id, written: wake, reset: wake, closed: wake };
    const unfollow = Dispatcher.follow(this.#handle.engine, follower);
    this.#signal?.addEventListener('abort', wake);
    await delay(LONGEST_WAIT_MS, waiting.signal).then(wake, () => {});
    this.#signal?.removeEventListener('abort', wake);
    this.#wake = undefined;
  }
}

function startOf(handle: Handle, name: string, after: unknown): Place {
  const { reader, collection } = handle.view(name);
  if (after !== undefined && after !== null) return parseToken(after);
  const head = logOf(collection)?.readHead(reader);
  if (head !== undefined) return after === null ? head.start : head.end;
  throw new VarveError('InvalidArgument', `The collection '${name}' keeps no change log.`, {
    advice: { action: 'enableChanges', text: 'Call db.enableChanges first.' },
  });
}
