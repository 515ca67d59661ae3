import { type Writer, invariant } from '#kv';
import type { TextVersion } from '../analysis/analyser.js';
import type { ChunkBuilder, SpareBuilder, TextChanges } from './chunk.js';
import { encodeEntry } from './entry.js';
import type { Keys } from './keys.js';
import { mergeStep } from './merge.js';
import { Run, type RunCache } from './run.js';
import { type Progress, type RunExtent, type State, readState, writeState } from './state.js';
import { putValue } from './values.js';

/** When a run is merged. A longer one makes writing cheaper, but the first search slower. */
export interface RunLimits {
  readonly sizeBytes: number;
  readonly chunks: number;
  /** Even the smallest commit does this much of a merge, as `mergeStep` counts it. */
  readonly stepWork: number;
}

export const RUN_LIMITS: Record<TextVersion, RunLimits> = {
  // Format 1 cannot store half a merge, so one commit does it all.
  1: { sizeBytes: 8 * 1024 * 1024, chunks: 1024, stepWork: Infinity },
  2: { sizeBytes: 16 * 1024 * 1024, chunks: 1024, stepWork: 100_000 },
};

/** A run is also merged once it removes more documents than this for each that is left, to give their space back. */
const MAX_REMOVED_SHARE = 0.25;
/** For each byte that it adds, a commit does this much of a merge. That usually ends it before the next run is full. */
const WORK_PER_BYTE = 5;
/** A byte of a run is at most about this much work. */
const MAX_WORK_PER_BYTE = 32;

/** Writes changes on top of the newest state, with no other writer at work. A transaction has at most one. */
export class Commit {
  readonly #writer: Writer;
  readonly #keys: Keys;
  readonly #limits: RunLimits;
  readonly #runs: RunCache;
  readonly #state: State;
  /** A run that this commit closed stays out of the cache, since the commit may still fail. */
  #closedHere: Run | undefined;

  constructor(writer: Writer, keys: Keys, limits: RunLimits, runs: RunCache) {
    this.#writer = writer;
    this.#keys = keys;
    this.#limits = limits;
    this.#runs = runs;
    this.#state = readState(writer, keys);
    runs.dropBefore((this.#state.merging ?? this.#state.run).firstChunk);
  }

  apply(changes: TextChanges, builders: SpareBuilder): void {
    const [writer, keys, state] = [this.#writer, this.#keys, this.#state];
    let chunk = builders.take(state.nextNumber);
    for (const [id, { before, after }] of changes) {
      // A large commit holds no more than a run in memory.
      if (chunk.estimatedBytes >= this.#limits.sizeBytes) {
        this.#store(chunk);
        chunk = builders.take(state.nextNumber);
      }
      const wasIndexed = before !== undefined && chunk.remove(writer, keys, id, before);
      const number = after && chunk.add(id, after);
      if (number !== undefined) putValue(writer, keys.entry(id), encodeEntry(number, chunk.counter));
      else if (wasIndexed) writer.delete(keys.entry(id));
    }
    this.#store(chunk);
    builders.giveBack(chunk);
    writeState(writer, keys, state);
  }

  /** Merges every run to its end, however short it is. */
  settle(): void {
    const state = this.#state;
    const hasChunks = state.run.firstChunk < state.run.nextChunk;
    if (!hasChunks && state.merging === undefined) return;
    this.#step(Infinity);
    if (hasChunks) this.#mergeAtOnce();
    writeState(this.#writer, this.#keys, state);
  }

  /** Takes a step towards having merged the chunks before `endChunk`, and tells whether they are. */
  settleSome(endChunk: number): boolean {
    const state = this.#state;
    const isSettled = (): boolean => (state.merging ?? state.run).firstChunk >= endChunk;
    if (isSettled()) return true;
    if (this.#limits.stepWork === Infinity) this.settle();
    else if (state.merging === undefined) state.merging = this.#closeRun();
    else this.#step(this.#limits.stepWork);
    writeState(this.#writer, this.#keys, state);
    return isSettled();
  }

  #store(chunk: ChunkBuilder): void {
    const state = this.#state;
    const { run } = state;
    const { addedCount, removedNumbers } = chunk;
    if (addedCount + removedNumbers.length === 0) return;
    const bytes = chunk.encode();
    state.documents += addedCount - removedNumbers.length;
    state.totalLength += chunk.lengthChange;
    state.nextNumber += addedCount;
    run.sizeBytes += bytes.length;
    run.removals += removedNumbers.length;
    const { stepWork } = this.#limits;
    const fullness = this.#fullness();
    // A run that fills up before the last one is merged makes the steps grow, so the backlog stays bounded.
    this.#step(Math.max(stepWork, WORK_PER_BYTE * bytes.length) * Math.max(1, fullness) ** 3);
    const isDue = fullness >= 1 && state.merging === undefined;
    const isQuick = run.sizeBytes <= Math.max(stepWork / MAX_WORK_PER_BYTE, 2 * bytes.length);
    if (isDue && isQuick) return this.#mergeAtOnce(bytes);
    this.#writer.put(this.#keys.chunk(run.nextChunk++), bytes);
    if (!isDue) return;
    state.merging = this.#closeRun();
    this.#closedHere = new Run(run.firstNumber, this.#keys.version);
  }

  /** The open run is full at 1. */
  #fullness(): number {
    const { run, documents } = this.#state;
    const { sizeBytes, chunks } = this.#limits;
    const removed = run.removals / (Math.floor(documents * MAX_REMOVED_SHARE) + 1);
    return Math.max(run.sizeBytes / sizeBytes, (run.nextChunk - run.firstChunk + 1) / (chunks + 1), removed);
  }

  #closeRun(): RunExtent & Progress {
    const state = this.#state;
    const closed = state.run;
    // Skipping a number tells this run from the next, even if it had no stored chunk.
    const firstChunk = closed.nextChunk + 1;
    state.run = { firstNumber: state.nextNumber, firstChunk, nextChunk: firstChunk, sizeBytes: 0, removals: 0 };
    return { ...closed, phase: 0, done: 0 };
  }

  /** Merges the open run, with one more chunk that was never stored. No other merge may be under way. */
  #mergeAtOnce(lastChunk?: Buffer): void {
    const merging = this.#closeRun();
    const run = new Run(merging.firstNumber, this.#keys.version).load(this.#writer, this.#keys, merging);
    this.#merge(lastChunk ? run.add(lastChunk) : run, merging, Infinity);
  }

  #step(work: number): void {
    const [writer, keys, { merging }] = [this.#writer, this.#keys, this.#state];
    if (merging === undefined) return;
    const run = this.#closedHere?.load(writer, keys, merging) ?? this.#runs.of(writer, keys, merging, 4 * work);
    const isLoaded = run.chunkCount === merging.nextChunk - merging.firstChunk;
    if (isLoaded && this.#merge(run, merging, work)) this.#state.merging = this.#closedHere = undefined;
  }

  #merge(run: Run, merging: RunExtent & Progress, work: number): boolean {
    invariant(run.nextNumber === this.#state.run.firstNumber, 'a merged run has every document that was numbered');
    if (!mergeStep(this.#writer, this.#keys, run, merging, { work, documents: this.#state.documents })) return false;
    for (let chunk = merging.firstChunk; chunk < merging.nextChunk; chunk++)
      this.#writer.delete(this.#keys.chunk(chunk));
    return true;
  }
}
