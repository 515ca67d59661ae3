import type { Leg } from '../plan/leg.js';
import type { Gauge } from './gauge.js';
import { PAUSE, type Pause } from './meter.js';
import type { Row, Rows } from './rows.js';
import type { Walk } from './walk.js';

/** The rows of a branch whose rivals no race has compared yet, by whichever of them is the shortest. */
export class ChosenRows implements Rows {
  readonly #gauge: Gauge;
  readonly #open: (leg: Leg, replay: Walk | undefined) => Rows;
  #rows: Rows | undefined;

  /** The gauge is of that branch alone. */
  constructor(gauge: Gauge, open: (leg: Leg, replay: Walk | undefined) => Rows) {
    this.#gauge = gauge;
    this.#open = open;
  }

  next(): Row | Pause | undefined {
    const gauge = this.#gauge;
    if (!gauge.advance(Infinity)) return PAUSE;
    return (this.#rows ??= this.#open(gauge.route.legs[0], gauge.replays()![0])).next();
  }

  close(): void {
    this.#gauge.close();
    this.#rows?.close();
  }
}
