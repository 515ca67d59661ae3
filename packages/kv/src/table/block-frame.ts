import type { Region } from '../bytes/region.js';
import { MAX_VARINT_BYTES, afterVarint, varintAt } from '../bytes/varint.js';
import { corruption } from '../errors.js';
import { MAX_KEY_BYTES } from '../limits.js';
import {
  BASE_SEQUENCE_AT,
  BLOCK_HEADER_BYTES,
  KEYS_LENGTH_AT,
  RESTART_BYTES,
  RESTART_COUNT_AT,
} from './block-builder.js';
import { SoundFrame } from './frame.js';

/** The frame of a data block. A checksum shows only that the block is as it was written, so its layout is checked too. */
export class BlockFrame extends SoundFrame {
  override unpackInto(target: Region, at: number): Region {
    this.unpackKeys(target, at);
    this.unpackUpTo(at + this.length);
    return target;
  }

  /** Enough for a cursor to move. Call `unpackUpTo` before reading a value. */
  unpackKeys(target: Region, at: number): Region {
    const end = at + this.length;
    const isLongEnough = this.length >= BLOCK_HEADER_BYTES + RESTART_BYTES;
    if (isLongEnough) {
      this.startUnpacking(target, at);
      this.unpackUpTo(at + BLOCK_HEADER_BYTES);
      this.unpackUpTo(Math.min(keysStartOf(target, at) + target.view.getUint16(at + KEYS_LENGTH_AT, true), end));
    }
    if (!isLongEnough || !isWellFormed(target, at, end))
      throw corruption(this.path, this.offset, 'a block is malformed');
    return target;
  }
}

function keysStartOf({ view }: Region, start: number): number {
  return start + BLOCK_HEADER_BYTES + view.getUint16(start + RESTART_COUNT_AT, true) * RESTART_BYTES;
}

/** Whether a cursor stays inside the block, and every restart point leads to an entry. */
function isWellFormed(block: Region, start: number, end: number): boolean {
  const { bytes, view } = block;
  let restart = start + BLOCK_HEADER_BYTES;
  const keysStart = keysStartOf(block, start);
  const keysEnd = keysStart + view.getUint16(start + KEYS_LENGTH_AT, true);
  if (keysEnd > end || keysStart === restart || view.getUint32(restart, true) !== 0) return false;
  if (!Number.isSafeInteger(view.getFloat64(start + BASE_SEQUENCE_AT, true))) return false;
  let at = keysStart;
  let restartAt = keysStart;
  let valueEnd = keysEnd;
  let keyLength = 0;
  while (at < keysEnd) {
    if (at === restartAt) {
      if (bytes[at] !== 0 || keysEnd + view.getUint16(restart + 2, true) !== valueEnd) return false;
      restart += RESTART_BYTES;
      restartAt = restart < keysStart ? keysStart + view.getUint16(restart, true) : -1;
    }
    let shared = bytes[at];
    let suffixLength = bytes[at + 1];
    let valueTag = bytes[at + 2];
    if ((shared | suffixLength | valueTag) < 0x80) {
      at += 3;
    } else {
      shared = varintAt(bytes, at);
      suffixLength = varintAt(bytes, (at = afterVarint(bytes, at)));
      valueTag = varintAt(bytes, (at = afterVarint(bytes, at)));
      at = afterVarint(bytes, at);
    }
    // Written so that NaN fails too.
    if (!(shared <= keyLength && shared + suffixLength <= MAX_KEY_BYTES)) return false;
    keyLength = shared + suffixLength;
    const suffixAt = afterVarint(bytes, at);
    if (suffixAt - at > MAX_VARINT_BYTES) return false;
    at = suffixAt + suffixLength;
    if (valueTag !== 0) valueEnd += valueTag - 1;
  }
  return at === keysEnd && valueEnd === end && restart === keysStart;
}
