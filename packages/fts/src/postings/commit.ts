import type { Writer } from '../../../kv/src/index.js';
import type { Analyser, TermCounts, Texts } from '../analysis/analyser.js';
import { encodeEntry, readEntry, readNumber } from './entry.js';
import type { Keys } from './keys.js';
import { Run } from './run.js';
import { type State, readState, writeState } from './state.js';
import { appendPostings, removePostings } from './term-list.js';
import { putValue, startValue } from './values.js';

/** A commit that leaves this many postings in the run merges it. So none merges more than these and its own. */
const RUN_POSTINGS = 8192;
/** A large commit holds no more than about this many postings in memory. */
const BUFFERED_POSTINGS = 500_000;

/** What becomes of one document. */
export interface Change {
  /** Undefined removes it. */
  readonly texts: Texts | undefined;
  /** Promises that the index does not hold the id, which saves a read. */
  readonly isNew?: boolean;
}

export type Changes = ReadonlyMap<string, Change>;

/** Writes changes on top of the newest state, with no other writer at work. */
export class Commit {
  private readonly writer: Writer;
  private readonly keys: Keys;
  private readonly state: State;
  /** By term, the documents to take out of its list. */
  private readonly removals = new Map<string, number[]>();
  private removalCount = 0;
  /** The newest documents of the run, which need not be read back. */
  private readonly added: TermCounts[] = [];
  private run: Run | undefined;

  constructor(writer: Writer, keys: Keys) {
    this.writer = writer;
    this.keys = keys;
    this.state = readState(writer, keys);
  }

  apply(changes: Changes, analyser: Analyser): void {
    for (const [id, { isNew }] of changes) if (!isNew) this.remove(id);
    this.storeRemovals();
    for (const [id, { texts }] of changes) if (texts !== undefined) this.add(id, analyser.count(texts));
    this.storeRun();
    writeState(this.writer, this.keys, this.state);
  }

  private remove(id: string): void {
    const { writer, keys, state, removals } = this;
    const number = readNumber(writer, keys, id);
    if (number === undefined) return;
    const { length, frequencies } = readEntry(writer, keys, number);
    writer.delete(keys.number(id));
    writer.delete(keys.entry(number));
    state.documents--;
    state.totalLength -= length;
    if (number >= state.runStart) {
      state.runPostings -= frequencies.size;
      return;
    }
    for (const term of frequencies.keys()) {
      if (removals.get(term)?.push(number) === undefined) removals.set(term, [number]);
    }
    if ((this.removalCount += frequencies.size) >= BUFFERED_POSTINGS) this.storeRemovals();
  }

  private storeRemovals(): void {
    for (const [term, numbers] of this.removals) removePostings(this.writer, this.keys, term, numbers);
    this.removals.clear();
    this.removalCount = 0;
  }

  private add(id: string, counts: TermCounts): void {
    if (counts.length === 0) return;
    const { writer, keys, state, added } = this;
    const number = state.nextNumber++;
    const value = startValue();
    value.varint(number);
    putValue(writer, keys.number(id), value);
    putValue(writer, keys.entry(number), encodeEntry(id, counts));
    state.documents++;
    state.totalLength += counts.length;
    state.runPostings += counts.frequencies.size;
    if (this.run === undefined) added.push(counts);
    else this.run.add(number, counts);
    // The numbers count too: a search steps over the deleted entries of the run.
    if (this.run === undefined && Math.max(state.runPostings, number - state.runStart) >= RUN_POSTINGS)
      this.startMerge();
    if (state.runPostings >= BUFFERED_POSTINGS) this.storeRun();
  }

  private startMerge(): void {
    const { state, added } = this;
    const firstAdded = state.nextNumber - added.length;
    const run = (this.run = new Run().load(this.writer, this.keys, state.runStart, firstAdded));
    added.splice(0).forEach((counts, i) => run.add(firstAdded + i, counts));
  }

  private storeRun(): void {
    const { run, state } = this;
    if (run === undefined) return;
    for (const [term, postings] of run.postings) appendPostings(this.writer, this.keys, term, postings);
    this.run = undefined;
    state.runStart = state.nextNumber;
    state.runPostings = 0;
  }
}
