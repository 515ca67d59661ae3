import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { isNarrowed, mayRepeat } from '../plan/access.js';
import { FETCH_COST, PASS_COST, SEEK_COST, SWEEP_COST } from '../plan/costs.js';
import { MAX_GUARDED_DOCUMENTS } from '../plan/guards.js';
import { type Leg, givesOrder } from '../plan/leg.js';
import { type Request, mayStop, wantedBy } from '../plan/request.js';
import {
  type Route,
  entryCostOf,
  isExact,
  isSettled,
  isSweep,
  isThinned,
  readsAll,
  runCountOf,
  sortCostOf,
} from '../plan/route.js';
import { Gauge } from './gauge.js';
import { PAUSE, type Pause } from './meter.js';
import { RouteRows } from './route-rows.js';
import { NO_ROWS, type Row, type Rows } from './rows.js';
import type { Ground } from './walk.js';

/** Added to the cost of reading everything, so that an index that leads to a few documents is always used. */
const WHOLE_READ_COST = 64 * FETCH_COST;

/** One that is outdone waits until its rivals have each spent this much, by when most queries are over. */
const OUTDONE_DELAY = 24 * FETCH_COST;

/** For a match that a rival has counted: testing its key, and as much again for doing that a second time. */
const CATCHING_UP_COST = 2;

/** Makes a gamble give up early enough that it and the winner together cost less than twice the winner. */
export const GAMBLE_MARKUP = 1.2;

/** A route in a race, and what is known of its cost. */
export class Contender {
  /** It can give rows before it has read all its entries, and so may end long before its whole cost is paid. */
  readonly isRunner: boolean;
  /** It reads every document, or every entry of an index. One that starts where a page ended does not. */
  readonly isWhole: boolean;
  /** Counting its entries is as dear as following them, and pays only if the data allows it to pass over most. */
  readonly isGamble: boolean;
  /** It sits out the rounds whose allowance is no more than this. */
  readonly delay: number;
  readonly entryCost: number;
  /** The first index that it reads, if any. */
  readonly index: OrderedIndex | undefined;
  isMeasured = false;
  /** Once it is measured: no more documents than this match. */
  mostMatches: number = Infinity;
  /** The rows that it has given, and the work that they took. */
  found = 0;
  spent = 0;
  readonly #ground: Ground;
  readonly #request: Request;
  readonly #route: Route;
  readonly #isSettled: boolean;
  /** It would have to step through all the matches that a rival has counted. */
  readonly #mustCatchUp: boolean;
  readonly #matchCost: number;
  #entriesCost = 0;
  #leastMatches = 0;
  #gauge: Gauge | undefined;
  #gauged = 0;
  #rows: Rows | undefined;

  /** `matchCost`: what it pays for each match, beyond what all its rivals do too. */
  constructor(ground: Ground, request: Request, route: Route, matchCost: number) {
    this.#ground = ground;
    this.#request = request;
    this.#route = route;
    this.#isSettled = isSettled(route);
    this.#mustCatchUp = route.legs.length === 1 && route.legs[0].access.checks.length > 0 && !isThinned(route);
    this.#matchCost = matchCost;
    this.index = route.legs.find(({ access }) => access.index !== undefined)?.access.index;
    // Documents are sorted only if they match, and those may be few.
    const unsortedCost = this.index === undefined ? sortCostOf(route, request) : 0;
    this.entryCost = entryCostOf(route, request) + (this.#isSettled ? matchCost : -unsortedCost);
    this.isWhole = readsAll(route) && !isThinned(route) && (request.after === undefined || !givesOrder(route));
    this.isGamble = route.legs.some(isGamble);
    this.delay = route.isOutdone ? OUTDONE_DELAY : 0;
    const wanted = wantedBy(request);
    // One that wastes nothing has a known cost, and need not run to show it.
    const isCertain = wanted < Infinity && route.isComplete && isExact(route);
    this.isRunner = mayStop(request) && !isCertain && (request.order === undefined || givesOrder(route));
    if (isCertain) this.#settleCost(runCountOf(route) * SEEK_COST + wanted * this.entryCost, Infinity);
    else if (route.legs.every(({ access }) => access.isLookup)) this.#measureLookups();
    else if (this.isWhole) this.#entriesCost = WHOLE_READ_COST;
  }

  /** What reading to its end costs: at least this, and about this once it is measured. */
  get cost(): number {
    if (!this.#isSettled) return this.#entriesCost * this.#markup + this.#leastMatches * this.#matchCost;
    const behind = this.#mustCatchUp && !this.isMeasured ? this.#leastMatches - this.countedMatches : 0;
    return this.#entriesCost * this.#markup + Math.max(0, behind) * (this.entryCost + CATCHING_UP_COST);
  }

  /** Its cost, without what is added to that of reading everything. */
  get netCost(): number {
    return this.cost - (this.isWhole ? WHOLE_READ_COST : 0);
  }

  /** About this many documents match, or more, as its gauge has shown. */
  get countedMatches(): number {
    return this.#isSettled ? (this.#gauge?.count ?? 0) : 0;
  }

  expectMatches(count: number): void {
    this.#leastMatches = Math.max(this.#leastMatches, count);
  }

  get route(): Route {
    return this.#gauge?.route ?? this.#route;
  }

  /** On counting and on running. */
  get work(): number {
    return this.#gauged + this.spent;
  }

  /** The least that it must still spend to give `rowCount` rows. */
  leastCostOf(rowCount: number): number {
    const opening = this.#rows === undefined ? (runCountOf(this.#route) + 1) * SEEK_COST : 0;
    return opening + Math.max(0, rowCount - this.found) * this.entryCost;
  }

  /** For one that reads a whole key space. */
  measureWhole(): void {
    const documentCount = this.#ground.countDocuments!();
    const guardingCost = this.#route.isLastResort ? MAX_GUARDED_DOCUMENTS * FETCH_COST : 0;
    this.#settleCost(WHOLE_READ_COST + guardingCost + documentCount * this.entryCost, documentCount);
  }

  /**
   * Counts entries until that has taken `allowance` in all, and has shown its cost to be `level` or more. False if the
   * caller's own budget ran out first.
   */
  gauge(allowance: number, level: number): boolean {
    const { meter } = this.#ground;
    const gauge = (this.#gauge ??= new Gauge(this.#ground, this.#request, this.#route));
    while (!this.isMeasured && (this.#gauged < allowance || this.cost < level)) {
      if (meter.isSpent) return false;
      const { work, pauseAt } = meter;
      const isByLevel = this.#gauged >= allowance;
      // A gamble nears its level by halves, so that where it gives up does not depend on the steps of its rivals.
      const room = isByLevel ? (level - this.cost) / (this.isGamble ? 2 * GAMBLE_MARKUP : 1) : allowance - this.#gauged;
      meter.pauseAt = Math.min(pauseAt, work + Math.ceil(room));
      const isDone = gauge.advance(isByLevel ? gauge.count + Math.ceil(room / this.entryCost) : Infinity);
      meter.pauseAt = pauseAt;
      this.#gauged += meter.work - work;
      this.#entriesCost = this.#gauged + gauge.count * (this.entryCost - 1) - this.#savingOfSweep(gauge.count);
      if (!isDone) continue;
      // What it has paid for entries that it keeps, it need not pay again.
      const paid = gauge.hasKeptAll ? this.#gauged - gauge.count : 0;
      this.#settleCost(this.#entriesCost - paid, isThinned(this.#route) ? Infinity : gauge.count);
    }
    return true;
  }

  /** Its next row. It pauses once it has spent `allowance` in all, or the caller's own budget. */
  run(allowance: number): Row | Pause | undefined {
    if (this.spent >= allowance) return PAUSE;
    const { meter } = this.#ground;
    const { work, pauseAt } = meter;
    meter.pauseAt = Math.min(pauseAt, work + allowance - this.spent);
    const row = this.rows().next();
    meter.pauseAt = pauseAt;
    this.spent += meter.work - work;
    if (row) this.found++;
    return row;
  }

  rows(): Rows {
    return (this.#rows ??= new RouteRows(this.#ground, this.#request, this.route, this.#gauge?.replays()));
  }

  /** As `Rows.skip`. Where its gauge has counted just the matches, passing them all needs no second walk. */
  skip(count: number): number {
    const { legs, residual } = this.#route;
    const isCounted = this.isMeasured && this.#gauge !== undefined && this.#rows === undefined;
    const isOneEach = legs.length === 1 && residual.length === 0 && !mayRepeat(legs[0].access);
    if (!isCounted || !isOneEach || count < Infinity) return this.rows().skip?.(count) ?? 0;
    this.#rows = NO_ROWS;
    return this.mostMatches;
  }

  stopGauging(): void {
    this.#gauge?.close();
  }

  close(): void {
    this.stopGauging();
    this.#rows?.close();
  }

  get #markup(): number {
    return this.isGamble ? GAMBLE_MARKUP : 1;
  }

  #savingOfSweep(count: number): number {
    if (count * SWEEP_COST <= WHOLE_READ_COST || !isSweep(this.#route, this.#request)) return 0;
    return Math.max(0, count * SWEEP_COST - WHOLE_READ_COST - this.#ground.countDocuments!() * PASS_COST);
  }

  #measureLookups(): void {
    const count = this.#route.legs.reduce((sum, { access }) => sum + access.intervals.length, 0);
    this.#settleCost(count * (FETCH_COST + this.entryCost), count);
  }

  #settleCost(cost: number, mostMatches: number): void {
    this.#entriesCost = cost;
    this.mostMatches = mostMatches;
    this.isMeasured = true;
  }
}

/** Whether it looks for first matches by testing rows, or seeks through a whole index. */
function isGamble({ access, thinning, maxEntries }: Leg): boolean {
  if (access.unmet.length > 0 && (thinning !== undefined || maxEntries !== undefined)) return true;
  return access.checks.length > 0 && !isNarrowed(access);
}
