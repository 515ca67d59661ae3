import { type Reader, type Writer, invariant } from '#kv';
import type { Keys } from './keys.js';
import { putValue, readValue, startValue } from './values.js';

/** The statistics of an index, in their stored order. Every commit that changes the index changes them. */
export interface State {
  /** Documents that have at least one term. */
  documents: number;
  totalLength: number;
  /** Numbers are never used again. */
  nextNumber: number;
  /** Documents from this number on are in the run, and in no term's list yet. */
  runStart: number;
  /** The run is the chunks from this one up to, but without, `nextChunk`. */
  firstChunk: number;
  nextChunk: number;
  runBytes: number;
  /** The documents that the run removes. */
  runRemovals: number;
}

export function readState(reader: Reader, keys: Keys): State {
  const input = readValue(reader, keys.state);
  const next = (): number => input?.varint() ?? 0;
  return {
    documents: next(),
    totalLength: next(),
    nextNumber: next(),
    runStart: next(),
    firstChunk: next(),
    nextChunk: next(),
    runBytes: next(),
    runRemovals: next(),
  };
}

export function writeState(writer: Writer, keys: Keys, state: State): void {
  invariant(state.documents >= 0 && state.totalLength >= 0, 'a text index removes no more than it holds');
  invariant(state.runStart <= state.nextNumber && state.firstChunk <= state.nextChunk, 'a run ends after it starts');
  const output = startValue();
  output.varint(state.documents);
  output.varint(state.totalLength);
  output.varint(state.nextNumber);
  output.varint(state.runStart);
  output.varint(state.firstChunk);
  output.varint(state.nextChunk);
  output.varint(state.runBytes);
  output.varint(state.runRemovals);
  putValue(writer, keys.state, output);
}
