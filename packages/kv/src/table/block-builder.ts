import { ByteWriter } from '../bytes/byte-writer.js';
import { copyRegion } from '../bytes/region.js';
import { MAX_VARINT_BYTES, writeVarint } from '../bytes/varint.js';
import type { EntryCursor } from '../entry/entry-cursor.js';
import { invariant } from '../invariant.js';

// A data block: header, restart points, keys, values. Keys lie together so that a search touches little memory.
export const RESTART_COUNT_AT = 0;
export const KEYS_LENGTH_AT = 2;
export const BASE_SEQUENCE_AT = 4;
export const BLOCK_HEADER_BYTES = 12;
export const RESTART_BYTES = 4;
const RESTART_INTERVAL = 12;
const MAX_OFFSET = 0xffff;

export class BlockBuilder {
  private readonly head = new ByteWriter(8192);
  private readonly keys = new ByteWriter(4096);
  private readonly values = new ByteWriter(8192);
  private baseSequence = 0;
  private count = 0;

  get isEmpty(): boolean {
    return this.count === 0;
  }

  get sizeBytes(): number {
    return this.keys.length + this.values.length;
  }

  /** `sharedLength` is how many leading bytes the key has in common with the one before it. */
  add(entry: EntryCursor, sharedLength: number): void {
    const { head, keys, values } = this;
    if (this.count === 0) {
      this.baseSequence = entry.sequence;
      head.length = BLOCK_HEADER_BYTES;
    }
    if (this.count++ % RESTART_INTERVAL === 0) {
      invariant(values.length <= MAX_OFFSET, "a block's restart points fit in 16 bits");
      head.reserve(RESTART_BYTES);
      head.region.view.setUint16(head.length, keys.length, true);
      head.region.view.setUint16(head.length + 2, values.length, true);
      head.length += RESTART_BYTES;
      sharedLength = 0;
    }
    const suffixLength = entry.keyLength - sharedLength;
    const valueLength = entry.valueEnd - entry.valueStart;
    const sequenceDelta = entry.sequence - this.baseSequence;
    const bytes = keys.reserve(suffixLength + 4 * MAX_VARINT_BYTES);
    let at = writeVarint(bytes, keys.length, sharedLength);
    at = writeVarint(bytes, at, suffixLength);
    at = writeVarint(bytes, at, entry.isTombstone ? 0 : valueLength + 1);
    at = writeVarint(bytes, at, sequenceDelta >= 0 ? sequenceDelta * 2 : -sequenceDelta * 2 - 1);
    copyRegion(entry.keyRegion, sharedLength, suffixLength, keys.region, at);
    keys.length = at + suffixLength;
    values.appendRegion(entry.valueRegion, entry.valueStart, valueLength);
  }

  /** The block, borrowed until the next `add`, which starts another. */
  finish(): Buffer {
    const { head, keys, values } = this;
    const { view } = head.region;
    invariant(keys.length <= MAX_OFFSET, "a block's keys fit in 64 KiB");
    view.setUint16(RESTART_COUNT_AT, (head.length - BLOCK_HEADER_BYTES) / RESTART_BYTES, true);
    view.setUint16(KEYS_LENGTH_AT, keys.length, true);
    view.setFloat64(BASE_SEQUENCE_AT, this.baseSequence, true);
    head.appendRegion(keys.region, 0, keys.length);
    head.appendRegion(values.region, 0, values.length);
    this.count = keys.length = values.length = 0;
    return head.written();
  }
}
