import { type Writer, invariant } from '#kv';
import type { Analyser } from '../analysis/analyser.js';
import { type TextChanges, ChunkBuilder } from './chunk.js';
import { encodeEntry } from './entry.js';
import { mergeIds } from './id-pages.js';
import type { Keys } from './keys.js';
import { Run } from './run.js';
import { type State, readState, writeState } from './state.js';
import { mergeLists } from './term-list.js';
import { putValue } from './values.js';

/** When a run is merged. A longer one makes writing cheaper, but its merge and the first search slower. */
export interface RunLimits {
  readonly sizeBytes: number;
  readonly chunks: number;
}

export const RUN_LIMITS: RunLimits = { sizeBytes: 8 * 1024 * 1024, chunks: 1024 };

/** A run is also merged once it removes more documents than this for each that is left, to give their space back. */
const MAX_REMOVED_SHARE = 0.25;

/** Writes changes on top of the newest state, with no other writer at work. */
export class Commit {
  private readonly writer: Writer;
  private readonly keys: Keys;
  private readonly limits: RunLimits;
  private readonly state: State;

  constructor(writer: Writer, keys: Keys, limits: RunLimits) {
    this.writer = writer;
    this.keys = keys;
    this.limits = limits;
    this.state = readState(writer, keys);
  }

  apply(changes: TextChanges, analyser: Analyser): void {
    const { writer, keys, state } = this;
    let chunk = new ChunkBuilder(state.nextNumber, analyser);
    for (const [id, { before, after }] of changes) {
      // A large commit holds no more than a run in memory.
      if (chunk.estimatedBytes >= this.limits.sizeBytes) {
        this.store(chunk);
        chunk = new ChunkBuilder(state.nextNumber, analyser);
      }
      const wasIndexed = before !== undefined && chunk.remove(writer, keys, id, before);
      const number = after && chunk.add(id, after);
      if (number !== undefined) putValue(writer, keys.entry(id), encodeEntry(number, chunk.counter));
      else if (wasIndexed) writer.delete(keys.entry(id));
    }
    this.store(chunk);
    writeState(writer, keys, state);
  }

  /** Merges the run, however short it is. */
  settle(): void {
    const { writer, keys, state } = this;
    if (state.firstChunk === state.nextChunk) return;
    this.merge(new Run(state.runStart).load(writer, keys, state));
    writeState(writer, keys, state);
  }

  private store(chunk: ChunkBuilder): void {
    const { writer, keys, state, limits } = this;
    const { addedCount, removedNumbers } = chunk;
    if (addedCount + removedNumbers.length === 0) return;
    const value = chunk.encode();
    state.documents += addedCount - removedNumbers.length;
    state.totalLength += chunk.lengthChange;
    state.nextNumber += addedCount;
    state.runBytes += value.length;
    state.runRemovals += removedNumbers.length;
    const isFull =
      state.runBytes >= limits.sizeBytes ||
      state.nextChunk - state.firstChunk >= limits.chunks ||
      state.runRemovals > state.documents * MAX_REMOVED_SHARE;
    if (isFull) this.merge(new Run(state.runStart).load(writer, keys, state).add(Buffer.from(value.written())));
    else putValue(writer, keys.chunk(state.nextChunk++), value);
  }

  private merge(run: Run): void {
    const { writer, keys, state } = this;
    invariant(run.nextNumber === state.nextNumber, 'a merged run has every document that was numbered');
    // The ids first: a read after the lists' many writes would make the transaction sort them all.
    mergeIds(writer, keys, run);
    mergeLists(writer, keys, run);
    for (let chunk = state.firstChunk; chunk < state.nextChunk; chunk++) writer.delete(keys.chunk(chunk));
    // Skipping a number tells this run from the next, even if it had no stored chunk.
    state.firstChunk = ++state.nextChunk;
    state.runStart = state.nextNumber;
    state.runBytes = state.runRemovals = 0;
  }
}
