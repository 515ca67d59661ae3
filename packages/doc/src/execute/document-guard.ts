import type { ValueSlice } from '#kv';
import type { DocumentKey } from '../codec/document-key.js';
import type { Access } from '../plan/access.js';
import { FETCH_COST } from '../plan/costs.js';
import { MAX_GUARDED_DOCUMENTS } from '../plan/guards.js';
import type { Intervals } from '../plan/intervals.js';
import { type Ground, RangeWalk } from './walk.js';

/** Guards the documents that an unguarded cursor finds: one by one, and once they are very many, all within its reach. */
export class DocumentGuard {
  readonly #ground: Ground;
  readonly #reach: Intervals;
  #count = 0;

  /** `reach`: the ids that the cursor can come to. */
  constructor(ground: Ground, reach: Intervals) {
    this.#ground = ground;
    this.#reach = reach;
  }

  /** Gives the document, if guarding it took reading it. */
  add({ keyBytes, keyLength }: DocumentKey): ValueSlice | undefined {
    const ground = this.#ground;
    if (this.#count === MAX_GUARDED_DOCUMENTS) guardKeys(ground, { index: undefined, intervals: this.#reach });
    if (++this.#count > MAX_GUARDED_DOCUMENTS) return undefined;
    ground.meter.work += FETCH_COST;
    return ground.reader.peek(keyBytes, keyLength);
  }
}

export function guardKeys(ground: Ground, { index, intervals }: Pick<Access, 'index' | 'intervals'>): void {
  for (const interval of intervals) new RangeWalk(ground, { index, intervals: [interval] }, false).close();
}
