import { EMPTY_REGION, Region } from '../bytes/region.js';
import type { ValueSlice } from '../ordered.js';

/** Above every committed sequence number, so that a transaction's own writes are the newest that it sees. */
export const PRIVATE_SEQUENCE: number = 2 ** 52;

const INITIAL_KEY_BYTES = 64;
const MAX_SPARE_KEYS = 256;
/** Making room for a key costs as much as a seek, so cursors hand theirs on. */
const spareKeys: Region[] = [];

export function takeKeyRegion(): Region {
  return spareKeys.pop() ?? Region.allocate(INITIAL_KEY_BYTES);
}

/** Nothing may write to the region afterwards. */
export function handOnKeyRegion(region: Region): void {
  if (spareKeys.length < MAX_SPARE_KEYS) spareKeys.push(region);
}

/** One version of a key: a value or a tombstone. */
export class Entry implements ValueSlice {
  sequence = 0;
  isTombstone = false;
  valueRegion: Region = EMPTY_REGION;
  valueStart = 0;
  valueEnd = 0;

  get valueBytes(): Buffer {
    return this.valueRegion.bytes;
  }
}

/** A key that a cursor must not reach, in the first `length` bytes, and the direction in which it goes. */
export interface Barrier {
  bytes: Uint8Array;
  length: number;
  reverse: boolean;
}

/** Walks the entries of a memtable or of tables: keys ascending, and within a key, newest first. */
export abstract class EntryCursor extends Entry {
  valid = false;
  /** The key is the first `keyLength` bytes, until the cursor moves. */
  keyRegion: Region = takeKeyRegion();
  keyLength = 0;
  /** After `next`: the key has at least this many leading bytes of the one before, and if any, is in the same table. */
  sharedLength = 0;
  /** Entries with a higher sequence number are invisible to the reader. */
  limit = Infinity;
  /** No visible entry has a higher sequence number. */
  maxSequence = Infinity;
  /** Whether the table that it is in has one visible version of each key, so that `passValues` can work. */
  isPlain = false;

  /** Moves to the first entry at or after `target`, or to the very first. */
  abstract seek(target: Uint8Array | undefined): void;
  /** Moves to the last entry before `target`, or to the very last. */
  abstract seekBefore(target: Uint8Array | undefined): void;
  abstract next(): void;
  abstract previous(): void;

  /** Moves past up to `most` values that come before the barrier, and returns how many. It may stop sooner. */
  passValues(_most: number, _barrier: Barrier): number {
    return 0;
  }

  /** Optional, and at most once. The cursor must not be used afterwards. */
  recycle(): void {
    handOnKeyRegion(this.keyRegion);
  }
}
