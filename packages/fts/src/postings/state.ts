import { type ByteWriter, type Reader, type Writer, invariant } from '#kv';
import type { Keys } from './keys.js';
import { putValue, readValue, startValue } from './values.js';

/** Where a run is stored, and how large it is. */
export interface RunExtent {
  /** Its documents have numbers from this one on. */
  firstNumber: number;
  /** It is the chunks from this one up to, but without, `nextChunk`. */
  firstChunk: number;
  nextChunk: number;
  sizeBytes: number;
  /** How many documents it removes. */
  removals: number;
}

/** A merge stores the ids in phase 0, and then each group's lists in the phase that is one more than its byte. */
export interface Progress {
  phase: number;
  /** In phase 0, the pages below this one are merged. In any other, this many of the group's terms are. */
  done: number;
}

/** The statistics of an index. Every commit that changes the index changes them. */
export interface State {
  /** It counts the documents that have at least one term. */
  documents: number;
  totalLength: number;
  /** Numbers are never used again. */
  nextNumber: number;
  /** Commits append to this run. */
  run: RunExtent;
  /** The run before that one, while commits merge it step by step. Format 1 never has one. */
  merging: (RunExtent & Progress) | undefined;
}

export function isMerged({ phase, done }: Progress, groupByte: number, term: number): boolean {
  return groupByte + 1 < phase || (groupByte + 1 === phase && term < done);
}

export function readState(reader: Reader, keys: Keys): State {
  const input = readValue(reader, keys.state);
  const next = (): number => input?.varint() ?? 0;
  const extent = (): RunExtent => ({
    firstNumber: next(),
    firstChunk: next(),
    nextChunk: next(),
    sizeBytes: next(),
    removals: next(),
  });
  return {
    documents: next(),
    totalLength: next(),
    nextNumber: next(),
    run: extent(),
    merging: input === undefined || input.done ? undefined : { ...extent(), phase: next(), done: next() },
  };
}

export function writeState(writer: Writer, keys: Keys, state: State): void {
  const { documents, totalLength, nextNumber, run, merging } = state;
  invariant(documents >= 0 && totalLength >= 0, 'a text index removes no more than it holds');
  invariant(run.firstNumber <= nextNumber && run.firstChunk <= run.nextChunk, 'a run ends after it starts');
  const output = startValue();
  output.varint(documents);
  output.varint(totalLength);
  output.varint(nextNumber);
  writeExtent(output, run);
  if (merging !== undefined) {
    invariant(keys.version > 1 && merging.nextChunk < run.firstChunk, 'a run that is being merged is closed');
    writeExtent(output, merging);
    output.varint(merging.phase);
    output.varint(merging.done);
  }
  putValue(writer, keys.state, output);
}

function writeExtent(output: ByteWriter, { firstNumber, firstChunk, nextChunk, sizeBytes, removals }: RunExtent): void {
  for (const value of [firstNumber, firstChunk, nextChunk, sizeBytes, removals]) output.varint(value);
}
