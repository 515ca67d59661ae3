// Who is still in a race, and how far each is worth counting or following.
import { FETCH_COST, SEEK_COST } from '../plan/costs.js';
import type { Contender } from './contender.js';

export const LEAST_STEP = 32;
/** Trying another route would cost a good share of this. */
const TRIFLING_COST = 16 * SEEK_COST;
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

  /** The routes that one index has opened divide one allowance, or adding it could more than double a scan. */
  shareOf({ index }: Contender, allowance: number): number {
    let count = 0;
    for (const other of this.contenders) if (other.index === index) count++;
    return allowance / Math.max(1, count);
  }

  isWorthMeasuring(contender: Contender, allowance: number): boolean {
    if (contender.isMeasured || this.contenders.length === 1 || !this.contenders.includes(contender)) return false;
    // Its size is known at once, and tells a runner's odds even where it cannot lower the bound.
    if (contender.isWhole) return true;
    if (contender.cost >= this.#bound || contender.delay > 0) return false;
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
    const isOver = contenders.some(({ isRunner }) => isRunner)
      ? contender.gauge(SEEK_COST + Math.min(paceOf(contender, this.shareOf(contender, allowance)), this.#bound), 0)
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
      const lead = (other.cost * weightOf(other) + stepAfter(other.cost)) / weightOf(contender);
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
}

export function stepAfter(spent: number): number {
  return Math.max(LEAST_STEP, STEP_PER_ROOT * Math.sqrt(spent));
}

/** Half of what the runners have, or less if that still finds its bound before any of them must give up. */
function paceOf({ entryCost }: Contender, allowance: number): number {
  return Math.min(allowance / 2, Math.max(SHORT_RANGE, allowance / DOUBTFUL_PATIENCE / entryCost));
}

/** What a contender may cost, if it is to beat one that is measured. */
function boundOn({ isGamble }: Contender, holder: Contender): number {
  return holder.cost * (isGamble ? stakeAgainst(holder) : 1);
}

function stakeAgainst({ index }: Contender): number {
  return index === undefined ? STAKE : 1;
}
