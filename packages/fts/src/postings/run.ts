import type { Reader } from '../../../kv/src/index.js';
import type { TermCounts } from '../analysis/analyser.js';
import { decodeEntry } from './entry.js';
import { type Keys, forEachKey, numberAt } from './keys.js';
import type { Postings } from './postings.js';
import type { State } from './state.js';
import { inputOf } from './values.js';

/** The postings of a few documents, in memory. Add them by rising number. */
export class Run {
  readonly postings: Map<string, Postings> = new Map();

  add(number: number, { length, frequencies }: TermCounts): void {
    for (const [term, frequency] of frequencies) {
      const postings = this.postings.get(term);
      if (postings === undefined) this.postings.set(term, [number, frequency, length]);
      else postings.push(number, frequency, length);
    }
  }

  /** Adds the stored documents with numbers from `start` up to, but without, `end`. */
  load(reader: Reader, keys: Keys, start: number, end: number): this {
    if (start === end) return this;
    const bounds = { lower: keys.entry(start), upper: keys.entry(end) };
    forEachKey(reader, bounds, (cursor) => this.add(numberAt(cursor), decodeEntry(inputOf(cursor))));
    return this;
  }
}

/**
 * Keeps the stored run between searches. Entries never change and numbers are never used again, so the state alone
 * tells whether the run is the same, has only grown, or must be read again: whoever wrote, and in whichever snapshot.
 */
export class RunCache {
  private cached: { run: Run; state: State } | undefined;

  /** `state` must be a committed one. The run holds until the next call. */
  of(reader: Reader, keys: Keys, state: State): Run {
    const { cached } = this;
    this.cached = undefined;
    const run =
      cached !== undefined && hasOnlyGrown(cached.state, state)
        ? cached.run.load(reader, keys, cached.state.nextNumber, state.nextNumber)
        : new Run().load(reader, keys, state.runStart, state.nextNumber);
    this.cached = { run, state };
    return run;
  }
}

function hasOnlyGrown(before: State, after: State): boolean {
  const added = after.nextNumber - before.nextNumber;
  return after.runStart === before.runStart && added >= 0 && after.documents === before.documents + added;
}
