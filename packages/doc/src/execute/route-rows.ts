// Puts together the stages of one route.
import { type Access, mayRepeat } from '../plan/access.js';
import { type Delivery, type Leg, givesOrder } from '../plan/leg.js';
import type { Sign } from '../plan/order.js';
import { type Request, wantedBy } from '../plan/request.js';
import { type Route, fetchesToDecide, isCovered, isThinned, runCountOf, talliedField } from '../plan/route.js';
import { ChosenRows } from './chosen-rows.js';
import { Fetcher } from './fetcher.js';
import { Gauge } from './gauge.js';
import { guardedScan } from './guarded-scan.js';
import { DocumentRows, IndexRows, type KeyRows } from './key-rows.js';
import { LongRunRows, mayQueryRuns } from './long-runs.js';
import { matching } from './matching.js';
import { MergedRows } from './merged-rows.js';
import type { Pause } from './meter.js';
import { ChainedRows, FilteredRows, PagedRows, type Row, type Rows, withoutRepeats } from './rows.js';
import { walkOf } from './seeking-walk.js';
import { select } from './selection.js';
import { SortValues, isPast } from './sort-values.js';
import { SortedRows } from './sorted-rows.js';
import { TallyWalk } from './tally-walk.js';
import { legWalk } from './thinned-walk.js';
import type { Ground, Walk } from './walk.js';

const NO_REPLAYS: readonly Walk[] = [];

/** Every match in the request's order. It leaves `skip` and `limit` to its caller, who must not ask for more. */
export class RouteRows implements Rows {
  readonly #ground: Ground;
  readonly #request: Request;
  readonly #route: Route;
  readonly #fetcher: Fetcher;
  readonly #rows: Rows;

  /** `replays`: for each leg of one run, its entries if they have been read already. */
  constructor(ground: Ground, request: Request, route: Route, replays: readonly (Walk | undefined)[] = NO_REPLAYS) {
    this.#ground = ground;
    this.#request = request;
    this.#route = route;
    this.#fetcher = new Fetcher(ground, signOfFetches(route, request));
    const reached = this.#reached(replays);
    this.#rows =
      ground.subquery && mayQueryRuns(route, request)
        ? new LongRunRows(reached, {
            request,
            sortedKeys: route.sortedKeys,
            sortValues: new SortValues(ground.collection, request.order!),
            sort: (rows) => this.#ordered(rows),
            query: (asked) => ground.subquery!(asked),
          })
        : this.#ordered(reached);
  }

  next(): Row | Pause | undefined {
    return this.#rows.next();
  }

  skip(count: number): number {
    return this.#rows.skip?.(count) ?? 0;
  }

  close(): void {
    this.#rows.close();
    this.#fetcher.close();
  }

  #reached(replays: readonly (Walk | undefined)[]): Rows {
    const route = this.#route;
    const { legs } = route;
    const { access } = legs[0];
    if (route.guide !== undefined) return guardedScan(this.#ground, route, route.guide);
    if (runCountOf(route) === 1) {
      const tallied = talliedField(route, this.#request);
      const walk =
        replays.at(0) ??
        (tallied < 0 ? legWalk(this.#ground, legs[0]) : new TallyWalk(this.#ground, access, tallied + 1));
      const rows = this.#rowsOf(access, walk);
      return mayRepeat(access) && !isThinned(route) ? withoutRepeats(rows) : rows;
    }
    if (!givesOrder(route)) {
      const open = (i: number): Rows => {
        const rivals = route.choices?.[i];
        if (rivals === undefined || rivals.length === 1) return this.#matchesOf(legs[i], replays.at(i));
        const gauge = new Gauge(this.#ground, this.#request, { ...route, legs: [legs[i]], choices: [rivals] });
        return new ChosenRows(gauge, (leg, replay) => this.#matchesOf(leg, replay));
      };
      return withoutRepeats(new ChainedRows(legs.length, open));
    }
    const merged = new MergedRows(this.#ground, {
      route,
      order: this.#request.order!,
      wanted: wantedBy(this.#request),
      open: (run, isReverse) => this.#rowsOf(run, walkOf(this.#ground, run, isReverse)),
    });
    return legs.length > 1 || mayRepeat(access) ? withoutRepeats(merged) : merged;
  }

  /** For a leg that is read in turn with others. */
  #matchesOf(leg: Leg, replay: Walk | undefined): Rows {
    const entries = this.#rowsOf(leg.access, replay ?? legWalk(this.#ground, leg));
    const rows = leg.thinning ? entries : matching(this.#ground, entries, leg.access.unmet);
    return leg.maxEntries === undefined ? rows : new PagedRows(this.#pastPosition(rows, leg), 0, leg.maxEntries);
  }

  #rowsOf({ index }: Access, entries: Walk): KeyRows {
    return index ? new IndexRows(index, entries, this.#fetcher) : new DocumentRows(this.#ground.collection, entries);
  }

  /** Leaves out the rows of earlier pages, of which a walk may begin with any number. */
  #pastPosition(rows: Rows, { isComplete }: Delivery): Rows {
    const { order, after } = this.#request;
    if (order === undefined || after === undefined) return rows;
    const sortValues = new SortValues(this.#ground.collection, order);
    let hasPassed = false;
    // Where rows come in their whole order, all that follow one past the position are past it too.
    const isLater = (row: Row): boolean =>
      (hasPassed = (hasPassed && isComplete) || isPast(row, sortValues.of(row), after, order));
    return new FilteredRows(rows, isLater);
  }

  #ordered(reached: Rows): Rows {
    const { collection, meter } = this.#ground;
    const route = this.#route;
    const request = this.#request;
    const { order, after, names } = request;
    if (order === undefined || (route.isComplete && after === undefined))
      return matching(this.#ground, reached, route.residual);
    const rest = this.#pastPosition(reached, route);
    if (route.isComplete) return matching(this.#ground, rest, route.residual);
    // Ids can be sorted before any document is fetched, and then each is fetched once, and only if it is needed.
    const filtersLast = order.keys.length === 0 && route.residual.length > 0 && fetchesToDecide(route, request);
    const sorting = {
      order,
      sortValues: new SortValues(collection, order),
      sortedKeys: route.sortedKeys,
      wanted: filtersLast ? Infinity : Math.max(1, wantedBy(request)),
      carried: names?.length && isCovered(route, request) ? select(collection, names) : undefined,
    };
    const sorted = new SortedRows(
      filtersLast ? rest : matching(this.#ground, rest, route.residual),
      sorting,
      this.#fetcher,
      meter,
    );
    return filtersLast ? matching(this.#ground, sorted, route.residual) : sorted;
  }
}

/** The direction in which a route asks for documents, or 0 if that is not the order of their ids. */
function signOfFetches(route: Route, { order }: Request): Sign | 0 {
  if (isThinned(route) && route.isComplete) return 0;
  if (order === undefined) return route.isComplete ? 1 : 0;
  if (order.keys.length === 0) return route.legs.length === 1 || route.isComplete ? order.idSign : 0;
  // Entries with the same values lie in the order of their ids.
  const [{ access, isReverse }] = route.legs;
  const isOfOneValue = runCountOf(route) === 1 && access.fixedFields === access.index?.fields.length;
  return isOfOneValue && !isReverse && !route.isComplete ? 1 : 0;
}
