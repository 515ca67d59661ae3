// Who is still in a race, and how far each is worth counting or following.
import { FETCH_COST, SEEK_COST } from '../plan/costs.js';
import { type Contender, GAMBLE_MARKUP } from './contender.js';

export const LEAST_STEP = 32;
/** Trying another route would cost a good share of this. */
const TRIFLING_COST = 16 * SEEK_COST;
/** About a tenth of a millisecond. */
const SLIGHT_COST = 90 * FETCH_COST;
/** Beside a slight bound, a runner that looks this many times dearer is not left to its luck at all. */
const HOPELESS_ODDS = 4;
/** A gauge counts this far at full pace, since most ranges are short. */
const SHORT_RANGE = 96;
/** Whoever goes first in a round may spend one step more than the winner, so steps grow more slowly than their sum. */
const STEP_PER_ROOT = 4;
/**
 * What a runner may waste, as a share of the bound. Matches often lie together, so even one that has found none may be
 * about to win, and only giving up late keeps a rival's index from costing much more than twice.
 */
const PATIENCE = 0.75;
/** For one whose rows so far show it to be ahead. */
const HOPEFUL_PATIENCE = 0.9;
/** One that seems to need no more than this share of the bound may spend the whole. */
const NEARLY_DONE = 0.25;
/** One that looks set to lose gives up here, as long as being wrong about that costs no more than `SLIGHT_COST`. */
const DOUBTFUL_PATIENCE = 0.25;
/**
 * Whoever may waste all its work has only this share of a bound that the documents themselves set. It needs more against
 * an index, or adding one could cut it off just short of its end.
 */
const STAKE = 0.6;

export class Standings {
  contenders: Contender[];
  readonly #wanted: number;
  /** The least cost that any contender is known to have. */
  #bound = Infinity;
  #mostMatches = Infinity;

  /** `wanted`: how many rows must be found. */
  constructor(contenders: Contender[], wanted: number) {
    this.contenders = contenders;
    this.#wanted = wanted;
  }

  /** What a runner may have spent by the end of a round. One that has found fewer rows is held back a little. */
  runOf(contender: Contender, allowance: number): number {
    const isBehind = this.contenders.some(({ found }) => found > contender.found);
    const handicap = isBehind ? Math.min(allowance, SLIGHT_COST) / 2 : 0;
    return this.#shareOf(contender, allowance - handicap) + SEEK_COST - contender.delay;
  }

  /** The routes that one index has opened divide one allowance, or adding it could more than double a scan. */
  #shareOf({ index }: Contender, allowance: number): number {
    let count = 0;
    for (const other of this.contenders) if (other.index === index) count++;
    return allowance / Math.max(1, count);
  }

  isWorthMeasuring(contender: Contender, allowance: number): boolean {
    if (contender.isMeasured || this.contenders.length === 1 || !this.contenders.includes(contender)) return false;
    // Its size is known at once, and tells a runner's odds even where it cannot lower the bound.
    if (contender.isWhole) return true;
    if (contender.cost >= this.#bound || contender.delay > 0) return false;
    if (contender.isRunner && contender.isGamble) return false;
    // A runner's length matters only beside that of another index.
    const isRival = (other: Contender): boolean => other !== contender && !other.isWhole && other.delay < allowance;
    if (contender.isRunner && !this.contenders.some(isRival)) return false;
    return this.contenders.every((other) => other.found === 0 || contender.cost < this.#outlookOf(other));
  }

  /**
   * Beside runners a gauge keeps pace with them. Otherwise it goes on only while no rival is known to be cheaper. Either
   * way, one whose entries are dear to follow counts few of them. False if it had to pause.
   */
  gauge(contender: Contender, allowance: number): boolean {
    const contenders = this.contenders;
    const pace = Math.min(paceOf(contender, this.#shareOf(contender, allowance)), this.#bound);
    // No runner may have spent more than a route that cannot run is known to cost.
    const hasIndexRunner = contenders.some(({ isRunner, index }) => isRunner && index !== undefined);
    const weight = contender.isGamble ? (hasIndexRunner ? GAMBLE_MARKUP : STAKE) : 1;
    const level = contender.isRunner ? 0 : Math.min(allowance * weight, this.#bound);
    const isOver = contenders.some(({ isRunner }) => isRunner)
      ? contender.gauge(SEEK_COST + pace, level)
      : contender.gauge(SEEK_COST + LEAST_STEP / 2, this.#levelFor(contender));
    for (const other of contenders) other.expectMatches(contender.countedMatches);
    return isOver;
  }

  #levelFor(contender: Contender): number {
    // Each has one weight against all that are still being counted, so that the lightest can always go on.
    const hasGamble = this.contenders.some(({ isGamble }) => isGamble);
    const weightOf = (each: Contender): number => (hasGamble ? stakeAgainst(each) : 1);
    let level = Infinity;
    for (const other of this.contenders) {
      if (other === contender) continue;
      // A gamble that could outrun its stake by a step would win or lose by how the steps fall.
      const step = contender.isGamble && other.index === undefined ? 0 : stepAfter(other.cost);
      const lead = (other.cost * weightOf(other) + step) / weightOf(contender);
      level = Math.min(level, other.isMeasured ? boundOn(contender, other) : lead);
    }
    return level;
  }

  /** What a runner will spend in all, if it goes on as it has. */
  #outlookOf({ spent, found }: Contender): number {
    return (spent * Math.min(this.#wanted, this.#mostMatches)) / (found + 1);
  }

  /** Drops the contenders that can no longer win, or that have had their chance. */
  prune(): void {
    let holder: Contender | undefined;
    for (const contender of this.contenders) {
      if (!contender.isMeasured) continue;
      this.#mostMatches = Math.min(this.#mostMatches, contender.mostMatches);
      if (holder === undefined || contender.cost < holder.cost) holder = contender;
    }
    if (holder === undefined) return;
    this.#bound = holder.cost;
    this.contenders = this.contenders.filter((contender) => {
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
    const rowCount = this.#wanted < Infinity ? Math.min(this.#wanted, this.#mostMatches) : 1;
    // Its own gauge is for the sake of other indexes, and must not decide its race with a scan.
    const spent = holder.index === undefined ? contender.spent : contender.work;
    return spent + (contender.spent > 0 ? 0 : contender.leastCostOf(rowCount)) < this.#limitOf(contender, holder);
  }

  /** What a runner may spend before the holder of the bound takes over. */
  #limitOf(runner: Contender, holder: Contender): number {
    const bound = holder.cost;
    const { spent, found, cost } = runner;
    // If matches are spread evenly, a runner ends after this share of its entries.
    const share = Math.min(1, this.#wanted / this.#mostMatches);
    const odds = (cost * share) / (bound * (holder.isRunner ? share : 1));
    if (bound <= SLIGHT_COST && odds >= HOPELESS_ODDS) return 0;
    const missing = Math.min(this.#wanted, this.#mostMatches) - found;
    const { netCost } = holder;
    if (spent * missing < found * bound * NEARLY_DONE) return netCost;
    const patient = bound * PATIENCE * stakeAgainst(holder);
    if (odds < 1 && this.#outlookOf(runner) <= bound)
      return Math.max(patient, found > 0 ? netCost * HOPEFUL_PATIENCE : 0);
    return Math.min(patient, Math.max(bound * DOUBTFUL_PATIENCE, bound - SLIGHT_COST));
  }

  /** Without a limit a caller may still stop at any row, so a runner that wastes little is worth keeping. */
  #isStreaming({ spent }: Contender): boolean {
    return this.#wanted === Infinity && spent + 2 * SEEK_COST < this.#bound * DOUBTFUL_PATIENCE;
  }
}

export function stepAfter(spent: number): number {
  return Math.max(LEAST_STEP, STEP_PER_ROOT * Math.sqrt(spent));
}

/** Half of what the runners have, or less if that still finds its bound before any of them must give up. */
function paceOf({ entryCost }: Contender, allowance: number): number {
  return Math.min(allowance / 2, Math.max(SHORT_RANGE, (2 * allowance) / entryCost));
}

/** What a contender may cost, if it is to beat one that is measured. */
function boundOn({ isGamble }: Contender, holder: Contender): number {
  return holder.cost * (isGamble ? stakeAgainst(holder) : 1);
}

function stakeAgainst({ index }: Contender): number {
  return index === undefined ? STAKE : 1;
}
