import { mayRepeat } from '../plan/access.js';
import { DOCUMENT_COST, FETCH_COST, SEEK_COST } from '../plan/costs.js';
import { givesOrder } from '../plan/leg.js';
import { type Request, mayStop, wantedBy } from '../plan/request.js';
import { type Route, entryCostOf, isExact, isScan, readsAll, runCountOf, testCostOf } from '../plan/route.js';
import { Gauge } from './gauge.js';
import { PAUSE, type Pause } from './meter.js';
import { RouteRows } from './route-rows.js';
import { NO_ROWS, type Row, type Rows } from './rows.js';
import type { Ground } from './walk.js';

/** Added to the cost of reading everything, so that an index that leads to a few documents is always used. */
const WHOLE_READ_COST = 64 * FETCH_COST;

/** A route in a race, and what is known of its cost. */
export class Contender {
  /** It can give rows before it has read all its entries, and so may end long before its whole cost is paid. */
  readonly isRunner: boolean;
  /** It reads every document, or every entry of an index. One that starts where a page ended does not. */
  readonly isWhole: boolean;
  readonly entryCost: number;
  /** What reading to its end costs: at least this, and just this once it is measured. */
  cost = 0;
  isMeasured = false;
  /** Once it is measured: no more documents than this match. */
  mostMatches: number = Infinity;
  /** The rows that it has given, and the work that they took. */
  found = 0;
  spent = 0;
  readonly #ground: Ground;
  readonly #request: Request;
  readonly #route: Route;
  #gauge: Gauge | undefined;
  #gauged = 0;
  #rows: Rows | undefined;

  constructor(ground: Ground, request: Request, route: Route) {
    this.#ground = ground;
    this.#request = request;
    this.#route = route;
    this.entryCost = entryCostOf(route, request);
    this.isWhole = readsAll(route) && (request.after === undefined || !givesOrder(route));
    const wanted = wantedBy(request);
    // One that wastes nothing has a known cost, and need not run to show it.
    const isCertain = wanted < Infinity && route.isComplete && isExact(route);
    this.isRunner = mayStop(request) && !isCertain && (request.order === undefined || givesOrder(route));
    if (isCertain) this.#settleCost(runCountOf(route) * SEEK_COST + wanted * this.entryCost, Infinity);
    else if (route.legs.every(({ access }) => access.isLookup)) this.#measureLookups();
    else if (this.isWhole) this.cost = WHOLE_READ_COST;
  }

  get route(): Route {
    return this.#gauge?.route ?? this.#route;
  }

  /** The least that it must still spend to give `rowCount` rows. */
  leastCostOf(rowCount: number): number {
    const opening = this.#rows === undefined ? (runCountOf(this.#route) + 1) * SEEK_COST : 0;
    return opening + Math.max(0, rowCount - this.found) * this.entryCost;
  }

  /** For one that reads a whole key space. */
  measureWhole(documentCount: number): void {
    // A scan sorts only its matches, and those may be few.
    const entryCost = isScan(this.#route) ? DOCUMENT_COST + testCostOf(this.#route.residual) : this.entryCost;
    this.#settleCost(WHOLE_READ_COST + documentCount * entryCost, documentCount);
  }

  /** Counts entries until that has taken `allowance` in all. False if the caller's own budget ran out first. */
  gauge(allowance: number): boolean {
    const { meter } = this.#ground;
    const { work, pauseAt } = meter;
    const gauge = (this.#gauge ??= new Gauge(this.#ground, this.#route));
    meter.pauseAt = Math.min(pauseAt, work + allowance - this.#gauged);
    const isDone = gauge.advance();
    meter.pauseAt = pauseAt;
    this.#gauged += meter.work - work;
    this.cost = this.#gauged + gauge.count * (this.entryCost - 1);
    if (isDone) this.#settleCost(this.cost, gauge.count);
    return isDone || this.#gauged >= allowance;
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
    return (this.#rows ??= new RouteRows(this.#ground, this.#request, this.route, this.#gauge?.replay()));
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

  #measureLookups(): void {
    const count = this.#route.legs.reduce((sum, { access }) => sum + access.intervals.length, 0);
    this.#settleCost(count * (FETCH_COST + this.entryCost), count);
  }

  #settleCost(cost: number, mostMatches: number): void {
    this.cost = cost;
    this.mostMatches = mostMatches;
    this.isMeasured = true;
  }
}
