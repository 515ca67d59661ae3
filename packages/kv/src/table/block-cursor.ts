import { copyRegion } from '../bytes/region.js';
import type { Region } from '../bytes/region.js';
import { afterVarint, varintAt } from '../bytes/varint.js';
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
const MAX_SPARE_TRAILS = 64;
const spareTrails: number[][] = [];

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
    this.trailEnd = this.keyLength = 0;
    if (target) this.findEntry(target, target.length, (this.trail ??= spareTrails.pop() ?? []));
    else this.entryAt = this.keysEnd;
    this.stepBack();
  }

  next(): void {
    this.step();
  }

  previous(): void {
    this.stepBack();
  }

  override recycle(): void {
    super.recycle();
    if (this.trail && spareTrails.length < MAX_SPARE_TRAILS) spareTrails.push(this.trail);
  }

  /** Moves to the first entry at or after the key, and tells whether it has that very key. */
  seekInBlock(target: Uint8Array, length: number): boolean {
    const matched = this.findEntry(target, length, undefined);
    // What the entry shares with the one before it, it shares with the target too.
    const shared = this.at < this.keysEnd ? varintAt(this.valueRegion.bytes, this.at) : 0;
    if (shared > this.keyRegion.bytes.length) this.keyRegion = this.keyRegion.grown(shared, 0);
    const key = this.keyRegion.bytes;
    for (let i = 0; i < shared; i++) key[i] = target[i];
    this.step();
    return this.valid && matched === length && this.keyLength === length;
  }

  /**
   * Stops just before the first entry at or after the key, and gives how many bytes the two have in common. The entries
   * that it passes are noted in `trail`.
   */
  private findEntry(target: Uint8Array, length: number, trail: number[] | undefined): number {
    this.restartAt(this.lastRestartBefore(target, length));
    const { bytes } = this.valueRegion;
    const { keysEnd } = this;
    let { at: entryAt, valueEnd } = this;
    let trailEnd = 0;
    // Keys are compared where they lie. `matched` is how much the previous one had in common with the target:
    // a key that shares more than that with its predecessor is too small for the same reason.
    let matched = 0;
    while (entryAt < keysEnd) {
      let shared = bytes[entryAt];
      let suffixLength = bytes[entryAt + 1];
      let at = entryAt + 2;
      if ((shared | suffixLength) > 0x7f) {
        shared = varintAt(bytes, entryAt);
        suffixLength = varintAt(bytes, (at = afterVarint(bytes, entryAt)));
        at = afterVarint(bytes, at);
      }
      let valueTag = bytes[at++];
      if (valueTag > 0x7f) {
        valueTag = bytes[at] > 0x7f ? varintAt(bytes, at - 1) : (valueTag & 0x7f) | (bytes[at] << 7);
        while (bytes[at++] > 0x7f);
      }
      while (bytes[at++] > 0x7f);
      if (shared <= matched) {
        const keyLength = shared + suffixLength;
        const end = keyLength < length ? keyLength : length;
        const base = at - shared;
        for (matched = shared; matched < end && bytes[base + matched] === target[matched];) matched++;
        if (matched < end ? bytes[base + matched] > target[matched] : keyLength >= length) break;
      }
      if (trail) {
        trail[trailEnd + ENTRY_AT] = entryAt;
        trail[trailEnd + VALUE_AT] = valueEnd;
        trail[trailEnd + SHARED] = shared;
        trail[trailEnd + SUFFIX_AT] = at;
        trailEnd += TRAIL_FIELDS;
      }
      entryAt = at + suffixLength;
      if (valueTag > 0) valueEnd += valueTag - 1;
    }
    if (trail) trail[trailEnd + ENTRY_AT] = entryAt;
    this.trailEnd = trailEnd;
    this.at = this.entryAt = entryAt;
    this.valueEnd = valueEnd;
    return matched;
  }

  protected step(): void {
    this.entryAt = this.at;
    this.valid = this.at < this.keysEnd;
    if (!this.valid) return;
    const shared = (this.sharedLength = this.varint());
    const suffixLength = this.varint();
    const valueTag = this.varint();
    const zigzag = this.varint();
    const keyLength = shared + suffixLength;
    if (keyLength > this.keyRegion.bytes.length) this.keyRegion = this.keyRegion.grown(keyLength, shared);
    copyRegion(this.valueRegion, this.at, suffixLength, this.keyRegion, shared);
    this.at += suffixLength;
    this.keyLength = keyLength;
    this.sequence = this.baseSequence + (zigzag & 1 ? (zigzag + 1) * -0.5 : zigzag * 0.5);
    this.isTombstone = valueTag === 0;
    this.valueStart = this.valueEnd;
    if (valueTag > 0) this.valueEnd += valueTag - 1;
  }

  /** It builds on the key that it leaves, unless `keyLength` is 0. */
  protected stepBack(): void {
    const { entryAt } = this;
    this.valid = entryAt > this.keysStart;
    if (!this.valid) return;
    const trail = (this.trail ??= spareTrails.pop() ?? []);
    let knownLength = 0;
    if (this.trailEnd === 0 || trail[this.trailEnd + ENTRY_AT] !== entryAt) this.layTrail(trail, entryAt);
    else if (this.keyLength > 0) knownLength = trail[this.trailEnd + SHARED];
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
    const { keysStart, restartsStart } = this;
    let low = 0;
    let high = ((keysStart - restartsStart) >> 2) - 1;
    // What the keys at both ends have in common with the target, all keys between them have too.
    let lowMatched = 0;
    let highMatched = 0;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      // A restart shares nothing, which takes one byte to say.
      let at = keysStart + view.getUint16(restartsStart + middle * RESTART_BYTES, true) + 1;
      const keyLength = bytes[at] > 0x7f ? varintAt(bytes, at) : bytes[at];
      while (bytes[at++] > 0x7f);
      while (bytes[at++] > 0x7f);
      while (bytes[at++] > 0x7f);
      const end = keyLength < length ? keyLength : length;
      let matched = lowMatched < highMatched ? lowMatched : highMatched;
      while (matched < end && bytes[at + matched] === target[matched]) matched++;
      if (matched < end ? bytes[at + matched] < target[matched] : keyLength < length) {
        low = middle;
        lowMatched = matched;
      } else {
        high = middle - 1;
        highMatched = matched;
      }
    }
    return restartsStart + low * RESTART_BYTES;
  }

  private varint(): number {
    const byte = this.valueRegion.bytes[this.at++];
    return byte < 0x80 ? byte : this.restOfVarint(byte & 0x7f);
  }

  private restOfVarint(value: number): number {
    const { bytes } = this.valueRegion;
    let { at } = this;
    for (let shift = 7; shift < 28; shift += 7) {
      const byte = bytes[at++];
      value |= (byte & 0x7f) << shift;
      if (byte > 0x7f) continue;
      this.at = at;
      return value;
    }
    value = varintAt(bytes, this.at - 1);
    this.at = afterVarint(bytes, this.at);
    return value;
  }
}
