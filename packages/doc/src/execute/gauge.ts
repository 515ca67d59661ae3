import type { Leg } from '../plan/leg.js';
import type { Route } from '../plan/route.js';
import { PAUSE } from './meter.js';
import { walkOf } from './seeking-walk.js';
import { type Entry, type Ground, type Walk, copyOfEntry } from './walk.js';

/** One way to read a leg, and how far it has been counted. */
interface Tally {
  readonly leg: Leg;
  readonly walk: Walk;
  count: number;
}

/** Up to this many entries are kept, so that a short range is not read twice. */
const MAX_KEPT_ENTRIES = 16;
/** A walk that cannot skip pays seeks for its entries, so that reading them twice could cost two scans. */
const MAX_KEPT_SOUGHT_ENTRIES = 1024;

/**
 * Counts the entries of a route, which costs far less than following them. Where a leg has rivals, it steps through
 * them side by side, and takes the first to run out.
 */
export class Gauge {
  readonly #ground: Ground;
  readonly #route: Route;
  readonly #chosen: Leg[] = [];
  #chosenCount = 0;
  #tallies: Tally[] = [];
  #turn = 0;
  #kept: Entry[] | undefined;

  constructor(ground: Ground, route: Route) {
    this.#ground = ground;
    this.#route = route;
    const [{ access, runs }] = route.legs;
    if (route.legs.length === 1 && runs.length === 1 && !route.choices && access.index) this.#kept = [];
  }

  /** The route has at least this many entries. */
  get count(): number {
    return this.#chosenCount + (this.#tallies.at(-1)?.count ?? 0);
  }

  /** The route, with the shortest of each leg's rivals once they are all counted. */
  get route(): Route {
    const route = this.#route;
    return route.choices && this.#chosen.length === route.legs.length ? { ...route, legs: this.#chosen } : route;
  }

  /** Counts until the meter is spent. True if it has reached the end. */
  advance(): boolean {
    const { legs, choices } = this.#route;
    while (this.#chosen.length < legs.length) {
      if (this.#tallies.length === 0) {
        for (const leg of choices?.[this.#chosen.length] ?? [legs[this.#chosen.length]]) {
          this.#tallies.push({ leg, walk: walkOf(this.#ground, leg.access, leg.isReverse), count: 0 });
        }
      }
      const shortest = this.#countLeg();
      if (shortest === undefined) return false;
      this.#chosen.push(shortest.leg);
      this.#chosenCount += shortest.count;
      this.close();
    }
    return true;
  }

  /** The entries that it has counted, if it has them all. */
  replay(): Walk | undefined {
    const kept = this.#chosen.length > 0 ? this.#kept : undefined;
    if (kept === undefined) return undefined;
    const { meter } = this.#ground;
    let at = 0;
    return { next: () => (meter.isSpent ? PAUSE : kept.at(at++)), close: () => {} };
  }

  close(): void {
    for (const { walk } of this.#tallies) walk.close();
    this.#tallies = [];
    this.#turn = 0;
  }

  /** Undefined if it had to pause. */
  #countLeg(): Tally | undefined {
    const tallies = this.#tallies;
    for (;;) {
      const tally = tallies[this.#turn];
      const { maxEntries = Infinity } = tally.leg;
      if (tallies.length === 1 && this.#kept === undefined)
        tally.count += tally.walk.skip?.(maxEntries - tally.count) ?? 0;
      if (tally.count === maxEntries) return tally;
      const entry = tally.walk.next();
      if (!entry) return entry === PAUSE ? undefined : tally;
      if (++tally.count > (tally.walk.skip ? MAX_KEPT_ENTRIES : MAX_KEPT_SOUGHT_ENTRIES)) this.#kept = undefined;
      this.#kept?.push(copyOfEntry(entry));
      if (++this.#turn === tallies.length) this.#turn = 0;
    }
  }
}
