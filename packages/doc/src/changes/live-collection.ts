import { type Operations, type Reader, type ValueSlice, delay, idleDelay, monotonicMs, nextTurn } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { View } from '../catalog/view.js';
import { type DocumentId, readId } from '../codec/id.js';
import type { FilterNode } from '../filter/tree.js';
import { Dispatcher } from './dispatcher.js';
import type { Handle } from './handle.js';
import type { LiveResult } from './live-result.js';
import { Router } from './router.js';

export interface LiveQuery {
  readonly filter: FilterNode;
  /** Runs it again, and tells its subscriber. It never throws. */
  refresh(): void;
  stop(): void;
}

/** Queries that are due give the event loop a turn after this much work. */
const SLICE_MS = 5;
/** After a round they rest as long as it took, up to this, so that a stream of writes is not run after write by write. */
const MAX_REST_MS = 25;
/** The wall clock may jump, or be faked, so a wait for expiry looks at it this often. */
const EXPIRY_CHECK_MS = 50;

const open = new WeakMap<Handle, Map<string, LiveCollection>>();

/**
 * The live queries of one collection in one handle. A write can change a result only if its document is in that result
 * or belongs there now, so each is judged by its key and its new bytes alone, as the commit is made or read.
 */
export class LiveCollection {
  readonly #handle: Handle;
  readonly #name: string;
  /** The newest result of each. Undefined before its first run, and after one that failed. */
  readonly #results = new Map<LiveQuery, LiveResult | undefined>();
  readonly #holders = new Map<DocumentId, Set<LiveQuery>>();
  readonly #router = new Router<LiveQuery>();
  readonly #due = new Set<LiveQuery>();
  /** They are tried again at any write. */
  readonly #failed = new Set<LiveQuery>();
  #collection: OpenCollection | undefined;
  #unfollow: (() => void) | undefined;
  #isRefreshing = false;
  #restUntilMs = 0;
  #nextExpiryMs = Infinity;
  #awaitsExpiry = false;
  readonly #ending = new AbortController();

  static of(handle: Handle, name: string): LiveCollection {
    const byName = open.get(handle) ?? new Map<string, LiveCollection>();
    if (!byName.has(name)) open.set(handle, byName.set(name, new LiveCollection(handle, name)));
    return byName.get(name)!;
  }

  private constructor(handle: Handle, name: string) {
    this.#handle = handle;
    this.#name = name;
  }

  add(query: LiveQuery): void {
    this.#results.set(query, undefined);
    this.#router.add(query, query.filter);
  }

  remove(query: LiveQuery): void {
    this.#forgetResult(query);
    for (const set of [this.#results, this.#due, this.#failed]) set.delete(query);
    this.#router.remove(query);
    if (this.#results.size > 0) return;
    this.#unfollow?.();
    this.#nextExpiryMs = Infinity;
    this.#ending.abort();
    open.get(this.#handle)!.delete(this.#name);
  }

  /** Runs a query on the newest state, and judges later writes by its result. */
  run(query: LiveQuery, execute: (view: View) => LiveResult): LiveResult {
    this.#forgetResult(query);
    this.#failed.add(query);
    try {
      const view = this.#handle.view(this.#name);
      if (this.#unfollow === undefined || view.collection?.json !== this.#collection?.json) this.#follow(view);
      this.#due.delete(query);
      const result = execute(view);
      // A listener for slow queries may have stopped it.
      if (this.#failed.delete(query)) this.#keepResult(query, result);
      return result;
    } catch (error) {
      this.#due.delete(query);
      throw error;
    }
  }

  #keepResult(query: LiveQuery, result: LiveResult): void {
    this.#results.set(query, result);
    for (const id of result.ids) this.#holders.set(id, (this.#holders.get(id) ?? new Set<LiveQuery>()).add(query));
    this.#nextExpiryMs = Math.min(this.#nextExpiryMs, result.expiresAtMs);
    if (this.#nextExpiryMs < Infinity && !this.#awaitsExpiry) void this.#awaitExpiry();
  }

  #forgetResult(query: LiveQuery): void {
    const result = this.#results.get(query);
    if (result === undefined) return;
    this.#results.set(query, undefined);
    for (const id of result.ids) {
      const holders = this.#holders.get(id)!;
      if (holders.delete(query) && holders.size === 0) this.#holders.delete(id);
    }
  }

  #follow({ reader, collection }: View): void {
    const previous = this.#unfollow;
    this.#collection = collection;
    this.#unfollow = Dispatcher.follow(this.#handle.engine, {
      name: this.#name,
      spaceId: collection?.definition.id,
      written: this.#judgeOf(reader, collection!),
      reset: () => this.#allAreDue(),
      closed: () => [...this.#results.keys()].forEach((query) => query.stop()),
    });
    previous?.();
  }

  /** `latest` reads the commit that is being told, without catching up further. */
  #judgeOf(latest: Reader, collection: OpenCollection): (operation: Operations) => void {
    const { engine } = this.#handle;
    const hasPeers = engine.shared || engine.readOnly;
    const stored = { valueBytes: Buffer.alloc(0) as ValueSlice['valueBytes'], valueStart: 0, valueEnd: 0 };
    let id: DocumentId;
    let shapesSequence = -1;
    const markDue = (query: LiveQuery): void => this.#markDue(query);
    const consider = (query: LiveQuery): void => {
      if (!this.#due.has(query) && this.#results.get(query)?.admits(id, stored)) this.#markDue(query);
    };
    return (operation) => {
      if (this.#due.size === this.#results.size) return;
      const { bytes, keyStart, keyLength, valueLength } = operation;
      try {
        if (this.#failed.size > 0) this.#failed.forEach(markDue);
        id = readId(bytes, keyStart + collection.prefix.length, keyStart + keyLength);
        this.#holders.get(id)?.forEach(markDue);
        if (!operation.isPut) return;
        if (hasPeers && shapesSequence !== engine.sequence) collection.codec.table.load(latest);
        shapesSequence = engine.sequence;
        stored.valueBytes = bytes;
        stored.valueStart = keyStart + keyLength;
        stored.valueEnd = stored.valueStart + valueLength;
        this.#router.find(collection, id, stored, consider);
      } catch {
        // The commit stands. If the fault is one that a query has, its run meets it too and reports it.
        this.#allAreDue();
      }
    };
  }

  #allAreDue(): void {
    for (const query of this.#results.keys()) this.#markDue(query);
  }

  #markDue(query: LiveQuery): void {
    this.#due.add(query);
    if (!this.#isRefreshing) void this.#refreshDue();
  }

  async #refreshDue(): Promise<void> {
    this.#isRefreshing = true;
    while (this.#due.size > 0) {
      const restMs = this.#restUntilMs - monotonicMs();
      await (restMs >= 1 ? delay(restMs) : nextTurn());
      const startMs = monotonicMs();
      let sliceStartMs = startMs;
      for (const query of Array.from(this.#due)) {
        if (this.#due.has(query)) query.refresh();
        if (monotonicMs() - sliceStartMs < SLICE_MS) continue;
        await nextTurn();
        sliceStartMs = monotonicMs();
      }
      const endMs = monotonicMs();
      this.#restUntilMs = endMs + Math.min(endMs - startMs, MAX_REST_MS);
    }
    this.#isRefreshing = false;
  }

  async #awaitExpiry(): Promise<void> {
    this.#awaitsExpiry = true;
    while (this.#nextExpiryMs < Infinity) {
      await idleDelay(EXPIRY_CHECK_MS, this.#ending.signal).catch(() => {});
      const nowMs = this.#handle.engine.now();
      if (nowMs < this.#nextExpiryMs) continue;
      this.#nextExpiryMs = Infinity;
      for (const [query, { expiresAtMs = Infinity } = {}] of this.#results) {
        if (expiresAtMs <= nowMs) this.#markDue(query);
        else this.#nextExpiryMs = Math.min(this.#nextExpiryMs, expiresAtMs);
      }
    }
    this.#awaitsExpiry = false;
  }
}
