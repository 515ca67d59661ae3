import type { Reader, Writer } from '../../../kv/src/index.js';
import type { Keys } from './keys.js';
import { putValue, readValue, startValue } from './values.js';

/** The statistics of an index. Every commit that changes the index changes them. */
export interface State {
  /** Numbers are never used again. */
  nextNumber: number;
  /** Documents from this number on are the run: they have entries, but are in no term's list yet. */
  runStart: number;
  runPostings: number;
  /** Documents that have at least one term. */
  documents: number;
  totalLength: number;
}

export function readState(reader: Reader, keys: Keys): State {
  const input = readValue(reader, keys.state);
  const next = (): number => input?.varint() ?? 0;
  return { nextNumber: next(), runStart: next(), runPostings: next(), documents: next(), totalLength: next() };
}

export function writeState(writer: Writer, keys: Keys, state: State): void {
  const output = startValue();
  output.varint(state.nextNumber);
  output.varint(state.runStart);
  output.varint(state.runPostings);
  output.varint(state.documents);
  output.varint(state.totalLength);
  putValue(writer, keys.state, output);
}
