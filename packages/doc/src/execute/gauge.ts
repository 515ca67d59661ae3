import { unguarded } from '../plan/guards.js';
import type { Leg } from '../plan/leg.js';
import type { Request } from '../plan/request.js';
import type { Route } from '../plan/route.js';
import { KeptEntries } from './kept-entries.js';
import { PAUSE } from './meter.js';
import { legWalk, matchingWalk } from './thinned-walk.js';
import type { Ground, Walk } from './walk.js';

/** One way to read a leg, and how far it has been counted. */
interface Tally {
  readonly leg: Leg;
  readonly walk: Walk;
  count: number;
  /** Undefined once there are too many. */
  kept: KeptEntries | undefined;
}

/** Up to this many entries of a leg are kept, so that a short range is not read twice. */
const MAX_KEPT_ENTRIES = 48;
/** A walk that cannot skip is as dear to count as to follow, so the gauge keeps up to this many in all. */
const MAX_KEPT_SOUGHT_ENTRIES = 2 ** 18;

/**
 * Counts the entries of a route, which costs far less than following them. Where a leg has rivals, it steps through
 * them side by side, and takes the first to run out.
 */
export class Gauge {
  readonly #ground: Ground;
  readonly #route: Route;
  /** A leg's first entries may then be of earlier pages, and so fewer than it must give. */
  readonly #isResumed: boolean;
  readonly #chosen: Tally[] = [];
  #chosenCount = 0;
  #tallies: Tally[] = [];
  #turn = 0;

  constructor(ground: Ground, { after }: Request, route: Route) {
    this.#isResumed = after !== undefined;
    this.#ground = ground;
    this.#route = route;
  }

  /** The route has at least this many entries. */
  get count(): number {
    return this.#chosenCount + (this.#tallies.at(-1)?.count ?? 0);
  }

  /** The route, with the shortest of each leg's rivals once they are all counted. */
  get route(): Route {
    const route = this.#route;
    return route.choices && this.#isDone ? { ...route, legs: this.#chosen.map(({ leg }) => leg) } : route;
  }

  /** Whether it has reached the end, and kept every entry. */
  get hasKeptAll(): boolean {
    return this.#isDone && this.#chosen.every(({ kept }) => kept !== undefined);
  }

  /** Counts until the meter is spent, or it has counted `most`. True if it has reached the end. */
  advance(most: number): boolean {
    const { legs, choices } = this.#route;
    while (!this.#isDone) {
      if (this.#tallies.length === 0) {
        for (const leg of choices?.[this.#chosen.length] ?? [legs[this.#chosen.length]])
          this.#tallies.push(this.#tallyOf(leg));
      }
      const shortest = this.#countLeg(most - this.#chosenCount);
      if (shortest === undefined) return false;
      this.#chosen.push(shortest);
      this.#chosenCount += shortest.count;
      this.close();
    }
    return true;
  }

  /** Once it has reached the end: for each leg, the entries that it has counted, if it has them all. */
  replays(): (Walk | undefined)[] | undefined {
    return this.#isDone ? this.#chosen.map(({ kept }) => kept) : undefined;
  }

  close(): void {
    for (const { walk } of this.#tallies) walk.close();
    this.#tallies = [];
    this.#turn = 0;
  }

  get #isDone(): boolean {
    return this.#chosen.length === this.#route.legs.length;
  }

  #tallyOf(leg: Leg): Tally {
    const { access, runs, maxEntries } = leg;
    const isCutShort = maxEntries !== undefined;
    const open = (): Walk => (isCutShort && access.unmet.length > 0 ? matchingWalk : legWalk)(this.#ground, leg);
    // A scan with a guide guards that route's keys, and counting it must not guard every document after all.
    const walk = this.#route.guide ? unguarded(this.#ground.reader, open) : open();
    const isKept = runs.length === 1 && access.index !== undefined && !(isCutShort && this.#isResumed);
    return { leg, walk, count: 0, kept: isKept ? new KeptEntries(this.#ground.meter) : undefined };
  }

  /** Undefined if it had to stop. */
  #countLeg(most: number): Tally | undefined {
    const tallies = this.#tallies;
    for (;;) {
      const tally = tallies[this.#turn];
      const { leg, walk } = tally;
      const { maxEntries = Infinity } = leg;
      if (tallies.length === 1 && tally.kept === undefined)
        tally.count += walk.skip?.(Math.min(maxEntries, most) - tally.count) ?? 0;
      if (tally.count === maxEntries) return tally;
      if (tally.count >= most) return undefined;
      const entry = walk.next();
      if (!entry) return entry === PAUSE ? undefined : tally;
      const room = walk.skip ? MAX_KEPT_ENTRIES : MAX_KEPT_SOUGHT_ENTRIES;
      if (++tally.count > room || this.#chosenCount + tally.count > MAX_KEPT_SOUGHT_ENTRIES) tally.kept = undefined;
      tally.kept?.add(entry);
      if (++this.#turn === tallies.length) this.#turn = 0;
    }
  }
}
