import { commonLength, copyRegion } from '../bytes/region.js';
import type { Region } from '../bytes/region.js';
import { takeKeyRegion } from '../entry/entry-cursor.js';
import type { EntryCursor } from '../entry/entry-cursor.js';

/** Remembers the key that a merge is on, to tell a new key from another version of the same. */
export class CurrentKey {
  region: Region = takeKeyRegion();
  /** -1 before the first key. */
  length = -1;

  /** Takes the entry's key, and tells whether it differs from the last. */
  moveTo(entry: EntryCursor): boolean {
    const common = this.commonLength(entry);
    if (common === entry.keyLength && common === this.length) return false;
    this.take(entry, common);
    return true;
  }

  isKeyOf(entry: EntryCursor): boolean {
    return entry.keyLength === this.length && this.commonLength(entry) === this.length;
  }

  /** How many leading bytes the entry's key has in common with this one. */
  commonLength({ keyRegion, keyLength }: EntryCursor): number {
    return commonLength(this.region, keyRegion, keyLength < this.length ? keyLength : this.length);
  }

  /** Takes the entry's key, whose first `common` bytes are here already. */
  take({ keyRegion, keyLength }: EntryCursor, common: number): void {
    if (keyLength > this.region.bytes.length) this.region = this.region.grown(keyLength, common);
    copyRegion(keyRegion, common, keyLength - common, this.region, common);
    this.length = keyLength;
  }
}
