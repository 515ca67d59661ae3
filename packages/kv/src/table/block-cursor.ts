import { compareSlices } from '../bytes/compare.js';
import type { Region } from '../bytes/region.js';
import { EntryCursor } from '../entry/entry-cursor.js';
import {
  BASE_SEQUENCE_AT,
  BLOCK_HEADER_BYTES,
  KEYS_LENGTH_AT,
  RESTART_BYTES,
  RESTART_COUNT_AT,
} from './block-builder.js';

// What a cursor notes of each entry on its way from a restart point, to step back without starting there again.
const ENTRY_AT = 0;
const VALUE_AT = 1;
const SHARED = 2;
const SUFFIX_AT = 3;
const TRAIL_FIELDS = 4;

/** Moves over one data block in place. It trusts the block, whose layout has been checked. */
export class BlockCursor extends EntryCursor {
  private restartsStart = 0;
  private keysStart = 0;
  private keysEnd = 0;
  private baseSequence = 0;
  /** Where the current entry starts among the keys. */
  private entryAt = 0;
  /** The next byte to decode; between moves, where the next entry starts. */
  private at = 0;
  /** The entries of one restart interval, of which that at `trailEnd` was the last to be stepped back to. */
  private trail: number[] | undefined;
  private trailEnd = 0;

  /** Points the cursor at the block that starts at `start`. Seek next. */
  open(block: Region, start: number): void {
    const { view } = block;
    this.valueRegion = block;
    this.trailEnd = 0;
    this.restartsStart = start + BLOCK_HEADER_BYTES;
    this.keysStart = this.restartsStart + view.getUint16(start + RESTART_COUNT_AT, true) * RESTART_BYTES;
    this.keysEnd = this.keysStart + view.getUint16(start + KEYS_LENGTH_AT, true);
    this.baseSequence = view.getFloat64(start + BASE_SEQUENCE_AT, true);
  }

  seek(target: Uint8Array | undefined): void {
    if (target) {
      this.seekInBlock(target, target.length);
    } else {
      this.restartAt(this.restartsStart);
      this.step();
    }
  }

  seekBefore(target: Uint8Array | undefined): void {
    if (target) this.seekInBlock(target, target.length);
    else this.entryAt = this.keysEnd;
    this.stepBack();
  }

  next(): void {
    this.step();
  }

  previous(): void {
    this.stepBack();
  }

  /** Moves to the first entry at or after the key, and tells whether it has that very key. */
  seekInBlock(target: Uint8Array, length: number): boolean {
    this.restartAt(this.lastRestartBefore(target, length));
    const { bytes } = this.valueRegion;
    // Keys are compared where they lie. `matched` is how much the previous one had in common with the target:
    // a key that shares more than that with its predecessor is too small for the same reason.
    let matched = 0;
    while (this.at < this.keysEnd) {
      const entryAt = this.at;
      const shared = this.varint();
      const suffixLength = this.varint();
      const valueTag = this.varint();
      let at = this.at;
      while (bytes[at++] > 0x7f);
      if (shared <= matched) {
        const keyLength = shared + suffixLength;
        const end = keyLength < length ? keyLength : length;
        const base = at - shared;
        for (matched = shared; matched < end && bytes[base + matched] === target[matched];) matched++;
        if (matched < end ? bytes[base + matched] > target[matched] : keyLength >= length) {
          if (keyLength > this.keyRegion.bytes.length) this.keyRegion = this.keyRegion.grown(keyLength, 0);
          const key = this.keyRegion.bytes;
          for (let i = 0; i < shared; i++) key[i] = target[i];
          this.at = entryAt;
          this.step();
          return matched === length && keyLength === length;
        }
      }
      this.at = at + suffixLength;
      if (valueTag > 0) this.valueEnd += valueTag - 1;
    }
    this.entryAt = this.keysEnd;
    this.valid = false;
    return false;
  }

  protected step(): void {
    this.entryAt = this.at;
    this.valid = this.at < this.keysEnd;
    if (!this.valid) return;
    const shared = this.varint();
    const keyLength = shared + this.varint();
    const valueTag = this.varint();
    const zigzag = this.varint();
    if (keyLength > this.keyRegion.bytes.length) this.keyRegion = this.keyRegion.grown(keyLength, shared);
    const key = this.keyRegion.bytes;
    const { bytes } = this.valueRegion;
    let { at } = this;
    for (let i = shared; i < keyLength; i++) key[i] = bytes[at++];
    this.at = at;
    this.keyLength = keyLength;
    this.sequence = this.baseSequence + (zigzag & 1 ? (zigzag + 1) * -0.5 : zigzag * 0.5);
    this.isTombstone = valueTag === 0;
    this.valueStart = this.valueEnd;
    if (valueTag > 0) this.valueEnd += valueTag - 1;
  }

  protected stepBack(): void {
    const { entryAt } = this;
    this.valid = entryAt > this.keysStart;
    if (!this.valid) return;
    const trail = (this.trail ??= []);
    let knownLength = 0;
    if (this.trailEnd > 0 && trail[this.trailEnd + ENTRY_AT] === entryAt) knownLength = trail[this.trailEnd + SHARED];
    else this.layTrail(trail, entryAt);
    const entry = (this.trailEnd -= TRAIL_FIELDS);
    // What it shares with earlier keys, but not with the key that is being left, lies in their suffixes.
    let end = trail[entry + SHARED];
    if (end > this.keyRegion.bytes.length) this.keyRegion = this.keyRegion.grown(end, knownLength);
    const key = this.keyRegion.bytes;
    const { bytes } = this.valueRegion;
    for (let earlier = entry - TRAIL_FIELDS; end > knownLength; earlier -= TRAIL_FIELDS) {
      const shared = trail[earlier + SHARED];
      const base = trail[earlier + SUFFIX_AT] - shared;
      for (const start = Math.max(shared, knownLength); end > start; end--) key[end - 1] = bytes[base + end - 1];
    }
    this.at = trail[entry + ENTRY_AT];
    this.valueEnd = trail[entry + VALUE_AT];
    this.step();
  }

  /** Notes the entries from the last restart point before `entryAt` up to there. */
  private layTrail(trail: number[], entryAt: number): void {
    const { bytes, view } = this.valueRegion;
    let restart = this.keysStart - RESTART_BYTES;
    while (this.keysStart + view.getUint16(restart, true) >= entryAt) restart -= RESTART_BYTES;
    this.restartAt(restart);
    let entry = 0;
    for (; this.at < entryAt; entry += TRAIL_FIELDS) {
      trail[entry + ENTRY_AT] = this.at;
      trail[entry + VALUE_AT] = this.valueEnd;
      trail[entry + SHARED] = this.varint();
      const suffixLength = this.varint();
      const valueTag = this.varint();
      while (bytes[this.at++] > 0x7f);
      trail[entry + SUFFIX_AT] = this.at;
      this.at += suffixLength;
      if (valueTag > 0) this.valueEnd += valueTag - 1;
    }
    this.trailEnd = entry;
  }

  private restartAt(restart: number): void {
    const { view } = this.valueRegion;
    this.at = this.keysStart + view.getUint16(restart, true);
    this.valueEnd = this.keysEnd + view.getUint16(restart + 2, true);
  }

  private lastRestartBefore(target: Uint8Array, length: number): number {
    const { bytes, view } = this.valueRegion;
    let low = 0;
    let high = ((this.keysStart - this.restartsStart) >> 2) - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      // A restart shares nothing, which takes one byte to say.
      this.at = this.keysStart + view.getUint16(this.restartsStart + middle * RESTART_BYTES, true) + 1;
      const keyLength = this.varint();
      let { at } = this;
      while (bytes[at++] > 0x7f);
      while (bytes[at++] > 0x7f);
      if (compareSlices(bytes, at, keyLength, target, 0, length) < 0) low = middle;
      else high = middle - 1;
    }
    return this.restartsStart + low * RESTART_BYTES;
  }

  private varint(): number {
    const byte = this.valueRegion.bytes[this.at++];
    return byte < 0x80 ? byte : this.restOfVarint(byte & 0x7f);
  }

  private restOfVarint(value: number): number {
    const { bytes } = this.valueRegion;
    for (let scale = 128; ; scale *= 128) {
      const byte = bytes[this.at++];
      value += (byte & 0x7f) * scale;
      if (!(byte > 0x7f)) return value;
    }
  }
}
