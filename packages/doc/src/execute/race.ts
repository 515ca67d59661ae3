// Chooses among routes by trying them, for a bounded share of what the best one costs.
//
// Each round gives every contender a larger allowance. A gauge counts a route's entries, and once it reaches their end
// the route's whole cost is known. The least such cost is the bound. A runner gives rows for real meanwhile, and goes on
// only until it has wasted about as much as the bound. All routes give the same rows in the same order, so one that
// takes over passes over as many as have been given.
import type { DocumentId } from '../codec/id.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { FETCH_COST } from '../plan/costs.js';
import { type Request, wantedBy } from '../plan/request.js';
import { type Route, isThinned, matchCostOf } from '../plan/route.js';
import { Contender } from './contender.js';
import { PAUSE, type Pause } from './meter.js';
import type { Row, Rows } from './rows.js';
import { LEAST_STEP, Standings, stepAfter } from './standings.js';
import type { Ground } from './walk.js';

/** For each wanted row up to `MAX_HEAD_START_ROWS`, the first round counts this much further. */
const HEAD_START_PER_ROW = 4;
const MAX_HEAD_START_ROWS = 24;
/** After this many defeats in a row, an index lets the runners start, and does not count a wide range each time. */
const LOSING_STREAK = 16;

/** For each index, in how many of its last races a runner overtook it in the first round. */
const defeats = new WeakMap<OrderedIndex, number>();

export class Race implements Rows {
  readonly #ground: Ground;
  readonly #wanted: number;
  readonly #rounds: Generator<Row | Pause, void, void>;
  /** Where there is no order, what has been given is known by its ids. */
  readonly #seen: Set<DocumentId> | undefined;
  readonly #standings: Standings;
  #leader: Contender;
  #given = 0;
  #isSettled = false;
  #round = 0;
  /** The index of the most promising route, if that is no runner and has one for a rival. */
  readonly #favourite: OrderedIndex | undefined;
  readonly #defeatCount: number;

  constructor(ground: Ground, request: Request, routes: readonly Route[]) {
    this.#ground = ground;
    this.#wanted = wantedBy(request);
    this.#seen = request.order === undefined ? new Set() : undefined;
    const matchCosts = routes.map((route) => matchCostOf(route, request));
    // What all pay for the same matches decides nothing.
    const shared = isThinned(routes[0]) ? 0 : Math.min(...matchCosts);
    const all = routes.map((route, i) => new Contender(ground, request, route, matchCosts[i] - shared));
    this.#leader = all[0];
    // A short range that must be sorted ends the race before any runner is opened.
    const inTurn = [...all.filter(({ isRunner }) => !isRunner), ...all.filter(({ isRunner }) => isRunner)];
    this.#standings = new Standings(inTurn, this.#wanted);
    this.#favourite = !all[0].isRunner && all.some(({ isRunner }) => isRunner) ? all[0].index : undefined;
    this.#defeatCount = (this.#favourite && defeats.get(this.#favourite)) ?? 0;
    this.#rounds = this.#playRounds();
  }

  /** The route that has won, or else the one that gave the last row. */
  get route(): Route {
    return this.#leader.route;
  }

  get isSettled(): boolean {
    return this.#isSettled;
  }

  next(): Row | Pause | undefined {
    if (!this.#isSettled) {
      const { done, value } = this.#rounds.next();
      if (!done) return value;
      this.#settle();
      // Whoever only wants to know the winner can stop here.
      if (this.#ground.meter.isSpent) return PAUSE;
    }
    const winner = this.#leader;
    for (;;) {
      const row = winner.rows().next();
      if (!row || (this.#seen ? this.#given === 0 || !this.#seen.has(row.id()) : ++winner.found > this.#given))
        return row;
    }
  }

  skip(count: number): number {
    if (!this.#isSettled && this.#given === 0 && !this.#standings.contenders.some(({ isRunner }) => isRunner)) {
      // Without runners the rounds give no row, so they either end or pause.
      if (this.#rounds.next().done) this.#settle();
    }
    return this.#isSettled && this.#given === 0 ? this.#leader.skip(count) : 0;
  }

  close(): void {
    for (const contender of this.#standings.contenders) contender.close();
    if (this.#favourite === undefined) return;
    const isDefeat = this.#round === 1 && this.#leader.isRunner;
    defeats.set(this.#favourite, isDefeat ? Math.min(this.#defeatCount + 1, LOSING_STREAK) : 0);
  }

  /** Ends when `#leader` has won. */
  *#playRounds(): Generator<Row | Pause, void, void> {
    const standings = this.#standings;
    const headStartRows = standings.contenders.at(-1)!.isRunner ? Math.min(this.#wanted, MAX_HEAD_START_ROWS) : 0;
    let allowance = LEAST_STEP + HEAD_START_PER_ROW * headStartRows;
    for (standings.prune(); standings.contenders.length > 1; allowance += stepAfter(allowance)) {
      const runnersStart = ++this.#round === 1 && this.#defeatCount === LOSING_STREAK;
      for (const contender of standings.contenders) {
        if (runnersStart || !standings.isWorthMeasuring(contender, allowance)) continue;
        if (contender.isWhole) contender.measureWhole();
        else while (!standings.gauge(contender, allowance)) yield PAUSE;
        if (contender.isMeasured) standings.prune();
      }
      for (const contender of standings.contenders) {
        if (!contender.isRunner || standings.contenders.length === 1) continue;
        const share = standings.runOf(contender, allowance);
        // A pause is the caller's only if its own budget is spent: one that has set none would take it for the end.
        for (let row; (row = contender.run(share)) !== PAUSE || this.#ground.meter.isSpent;) {
          if (row === undefined) return void (this.#leader = contender);
          if (row === PAUSE || this.#isNew(contender, row)) yield row;
        }
      }
      standings.prune();
    }
    this.#leader = standings.contenders[0];
  }

  #isNew(contender: Contender, row: Row): boolean {
    const seen = this.#seen;
    if (seen ? seen.size === seen.add(row.id()).size : contender.found <= this.#given) return false;
    this.#given++;
    this.#leader = contender;
    // Any route would have fetched this document, so that was no waste.
    if (contender.entryCost > FETCH_COST) contender.spent -= FETCH_COST;
    return true;
  }

  #settle(): void {
    this.#isSettled = true;
    for (const contender of this.#standings.contenders) if (contender !== this.#leader) contender.close();
    this.#leader.stopGauging();
    this.#standings.contenders = [this.#leader];
  }
}
