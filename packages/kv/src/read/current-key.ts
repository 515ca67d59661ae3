import { Region, commonLength } from '../bytes/region.js';
import type { EntryCursor } from '../entry/entry-cursor.js';

/** Remembers the key that a merge is on, to tell a new key from another version of the same. */
export class CurrentKey {
  region: Region = Region.allocate(64);
  /** -1 before the first key. */
  length = -1;

  /** Takes the entry's key, and tells whether it differs from the last. */
  moveTo(entry: EntryCursor): boolean {
    const { keyLength } = entry;
    const source = entry.keyRegion.bytes;
    if (keyLength > this.region.bytes.length) this.region = this.region.grown(keyLength, Math.max(this.length, 0));
    const { bytes } = this.region;
    const end = keyLength < this.length ? keyLength : this.length;
    let at = commonLength(this.region, entry.keyRegion, end);
    if (at === keyLength && keyLength === this.length) return false;
    for (; at < keyLength; at++) bytes[at] = source[at];
    this.length = keyLength;
    return true;
  }
}
