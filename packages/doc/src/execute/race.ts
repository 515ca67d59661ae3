// Chooses among routes by trying them, for a bounded share of what the best one costs.
//
// Each round gives every contender a larger allowance. A gauge counts a route's entries, and once it reaches their end
// the route's whole cost is known. The least such cost is the bound. A runner gives rows for real meanwhile, and goes on
// only until it has wasted about as much as the bound. All routes give the same rows in the same order, so one that
// takes over passes over as many as have been given.
import type { DocumentId } from '../codec/id.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { FETCH_COST, SEEK_COST } from '../plan/costs.js';
import { type Request, wantedBy } from '../plan/request.js';
import { type Route, isThinned, matchCostOf } from '../plan/route.js';
import { Contender } from './contender.js';
import { PAUSE, type Pause } from './meter.js';
import type { Row, Rows } from './rows.js';
import type { Ground } from './walk.js';

const FIRST_ALLOWANCE = 32;
/** For each wanted row up to `MAX_HEAD_START_ROWS`, the first round counts this much further. */
const HEAD_START_PER_ROW = 4;
const MAX_HEAD_START_ROWS = 24;
/** Trying another route would cost a good share of this. */
const TRIFLING_COST = 8 * SEEK_COST;
/** Beside a bound of a tenth of a millisecond, a runner that looks this many times dearer is not left to its luck. */
const SLIGHT_COST = 64 * FETCH_COST;
const HOPELESS_ODDS = 4;
/** A gauge counts this far at full pace, since most ranges are short. */
const SHORT_RANGE = 64;
/** Whoever goes first in a round may spend one step more than the winner, so steps grow more slowly than their sum. */
const STEP_PER_ROOT = 4;
/** What a runner may waste, as a share of the bound: if it looks set to win, and if not. */
const PATIENCE = 0.8;
const DOUBTFUL_PATIENCE = 0.25;
/**
 * Whoever may waste all its work has only this share of a bound that the documents themselves set. It needs more against
 * an index, or adding one could cut it off just short of its end.
 */
const STAKE = 0.6;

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
  #contenders: Contender[];
  #leader: Contender;
  #given = 0;
  #bound = Infinity;
  #mostMatches = Infinity;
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
    this.#contenders = [...all.filter(({ isRunner }) => !isRunner), ...all.filter(({ isRunner }) => isRunner)];
    this.#favourite =
      !all[0].isRunner && all.some(({ isRunner }) => isRunner) ? routes[0].legs[0].access.index : undefined;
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
    if (!this.#isSettled && this.#given === 0 && !this.#contenders.some(({ isRunner }) => isRunner)) {
      // Without runners the rounds give no row, so they either end or pause.
      if (this.#rounds.next().done) this.#settle();
    }
    return this.#isSettled && this.#given === 0 ? this.#leader.skip(count) : 0;
  }

  close(): void {
    for (const contender of this.#contenders) contender.close();
    if (this.#favourite === undefined) return;
    const isDefeat = this.#round === 1 && this.#leader.isRunner;
    defeats.set(this.#favourite, isDefeat ? Math.min(this.#defeatCount + 1, LOSING_STREAK) : 0);
  }

  /** Ends when `#leader` has won. */
  *#playRounds(): Generator<Row | Pause, void, void> {
    const headStartRows = this.#contenders.at(-1)!.isRunner ? Math.min(this.#wanted, MAX_HEAD_START_ROWS) : 0;
    let allowance = FIRST_ALLOWANCE + HEAD_START_PER_ROW * headStartRows;
    for (this.#prune(); this.#contenders.length > 1; allowance += stepAfter(allowance)) {
      const runnersStart = ++this.#round === 1 && this.#defeatCount === LOSING_STREAK;
      for (const contender of this.#contenders) {
        if (runnersStart || !this.#isWorthMeasuring(contender, allowance)) continue;
        if (contender.isWhole) contender.measureWhole();
        else while (!this.#gauge(contender, allowance)) yield PAUSE;
        if (contender.isMeasured) this.#prune();
      }
      for (const contender of this.#contenders) {
        if (!contender.isRunner || this.#contenders.length === 1) continue;
        const isBehind = this.#contenders.some(({ found }) => found > contender.found);
        const share = (isBehind ? allowance / 2 : allowance) + SEEK_COST - contender.delay;
        for (let row; (row = contender.run(share)) !== PAUSE || contender.spent < share;) {
          if (row === undefined) return void (this.#leader = contender);
          if (row === PAUSE || this.#isNew(contender, row)) yield row;
        }
      }
      this.#prune();
    }
    this.#leader = this.#contenders[0];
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

  #isWorthMeasuring(contender: Contender, allowance: number): boolean {
    if (contender.isMeasured || contender.cost >= this.#bound || this.#contenders.length === 1) return false;
    if (!this.#contenders.includes(contender)) return false;
    if (contender.isWhole) return true;
    if (contender.delay > 0) return false;
    // A runner's length matters only beside that of another index.
    const isRival = (other: Contender): boolean => other !== contender && !other.isWhole && other.delay < allowance;
    if (contender.isRunner && !this.#contenders.some(isRival)) return false;
    return this.#contenders.every((other) => other.found === 0 || contender.cost < this.#outlookOf(other));
  }

  /**
   * Beside runners a gauge keeps pace with them. Otherwise it goes on only while no rival is known to be cheaper. Either
   * way, one whose entries are dear to follow counts few of them. False if it had to pause.
   */
  #gauge(contender: Contender, allowance: number): boolean {
    const contenders = this.#contenders;
    const isOver = contenders.some(({ isRunner }) => isRunner)
      ? contender.gauge(SEEK_COST + Math.min(paceOf(contender, allowance), this.#bound), 0)
      : contender.gauge(SEEK_COST + FIRST_ALLOWANCE / 2, this.#levelFor(contender));
    for (const other of contenders) other.expectMatches(contender.countedMatches);
    return isOver;
  }

  #levelFor(contender: Contender): number {
    let level = Infinity;
    for (const other of this.#contenders) {
      if (other === contender) continue;
      level = Math.min(level, other.isMeasured ? boundOn(contender, other) : other.cost + stepAfter(other.cost));
    }
    return level;
  }

  /** What a runner will spend in all, if it goes on as it has. */
  #outlookOf({ spent, found }: Contender): number {
    return (spent * Math.min(this.#wanted, this.#mostMatches)) / (found + 1);
  }

  /** Drops the contenders that can no longer win, or that have had their chance. */
  #prune(): void {
    let holder: Contender | undefined;
    for (const contender of this.#contenders) {
      if (!contender.isMeasured) continue;
      this.#mostMatches = Math.min(this.#mostMatches, contender.mostMatches);
      if (holder === undefined || contender.cost < holder.cost) holder = contender;
    }
    if (holder === undefined) return;
    this.#bound = holder.cost;
    this.#contenders = this.#contenders.filter((contender) => {
      const stays = contender === holder || this.#mayBeat(contender, holder);
      if (!stays) contender.close();
      return stays;
    });
  }

  #mayBeat(contender: Contender, holder: Contender): boolean {
    const bound = boundOn(contender, holder);
    if (bound <= TRIFLING_COST) return false;
    const mustEnd = !contender.isRunner || this.#wanted >= this.#mostMatches;
    if (mustEnd && (contender.isMeasured || contender.cost >= bound))
      return contender.isRunner && this.#isStreaming(contender);
    if (!contender.isRunner) return true;
    // If matches are spread evenly, a runner ends after this share of its entries.
    const share = Math.min(1, this.#wanted / this.#mostMatches);
    const expected = bound * (holder.isRunner ? share : 1);
    if (bound <= SLIGHT_COST && contender.cost * share >= HOPELESS_ODDS * expected) return false;
    const isDoubtful = contender.cost * share >= expected || this.#outlookOf(contender) > bound;
    const rowCount = this.#wanted < Infinity ? Math.min(this.#wanted, this.#mostMatches) : 1;
    const least = contender.work + (contender.spent > 0 ? 0 : contender.leastCostOf(rowCount));
    return least < bound * (isDoubtful ? DOUBTFUL_PATIENCE : PATIENCE * stakeAgainst(holder));
  }

  /** Without a limit a caller may still stop at any row, so a runner that wastes little is worth keeping. */
  #isStreaming({ spent }: Contender): boolean {
    return this.#wanted === Infinity && spent + 2 * SEEK_COST < this.#bound * DOUBTFUL_PATIENCE;
  }

  #settle(): void {
    this.#isSettled = true;
    for (const contender of this.#contenders) if (contender !== this.#leader) contender.close();
    this.#leader.stopGauging();
    this.#contenders = [this.#leader];
  }
}

function stepAfter(spent: number): number {
  return Math.max(FIRST_ALLOWANCE, STEP_PER_ROOT * Math.sqrt(spent));
}

/** Half of what the runners have, or less if that still finds its bound before any of them must give up. */
function paceOf({ entryCost }: Contender, allowance: number): number {
  return Math.min(allowance / 2, Math.max(SHORT_RANGE, allowance / DOUBTFUL_PATIENCE / entryCost));
}

/** What a contender may cost, if it is to beat one that is measured. */
function boundOn({ isGamble }: Contender, holder: Contender): number {
  return holder.cost * (isGamble ? stakeAgainst(holder) : 1);
}

function stakeAgainst({ route }: Contender): number {
  return route.legs[0].access.index === undefined ? STAKE : 1;
}
