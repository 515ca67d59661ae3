import { Region, copyRegion } from '../bytes/region.js';
import type { BlockCursor } from './block-cursor.js';
import type { SoundFrame } from './frame.js';
import { LookupCache } from './lookup-cache.js';
import type { Pages } from './lookup-cache.js';

const MAX_PAGE_BYTES = 256 * 1024;
const MIN_PAGE_BYTES = 8 * 1024;
/** A slot's second number is `start + length * START_SPAN`. */
const START_SPAN = 2 ** 20;
const USUAL_BLOCK_BYTES = 4096;

/**
 * Decompressed blocks, packed into pages in the order of their arrival, with no object per block. The oldest page is
 * dropped whole; a block that is read while its page is near that end moves to the newest. A page that was lent is
 * never reused, so a cursor can stay on a block that has left the cache.
 *
 * The caller keeps two numbers for each block, its slot: the page's serial number, and the place in that page. For a
 * block that was read and not kept, the first is minus the count of misses at that time.
 */
export class BlockCache implements Pages {
  hits = 0;
  misses = 0;
  sizeBytes = 0;
  readonly capacityBytes: number;
  readonly lookups: LookupCache;
  private readonly pageBytes: number;
  /** A page lies at its serial number, modulo the length of this list. */
  private readonly pages: (Region | undefined)[];
  private oldestPage = 1;
  private newestPage = 0;
  private lastOpenedPage = 0;
  private usedPageBytes = 0;
  /** Blocks on pages before this one move when they are read. */
  private agingPage = 0;
  /** Dropped pages are otherwise freed only by a full garbage collection, which lets the cache's memory double. */
  private sparePage: Region | undefined;

  constructor(capacityBytes: number) {
    this.capacityBytes = capacityBytes;
    this.pageBytes = Math.min(MAX_PAGE_BYTES, Math.max(MIN_PAGE_BYTES, Math.floor(capacityBytes / 32)));
    this.pages = Array.from({ length: 2 ** Math.ceil(Math.log2(capacityBytes / this.pageBytes + 2)) });
    this.lookups = new LookupCache(this);
  }

  /** A long scan evicts nothing, and keeps a block only at the second reading, so that a single scan takes no memory. */
  admitsScanned(slots: Float64Array, block: number): boolean {
    if (slots[2 * block] !== 0) return this.hasRoom;
    slots[2 * block] = -this.misses;
    return false;
  }

  /** A lookup evicts only for a block that was missed so lately that it would still be here. */
  admitsLookedUp(slots: Float64Array, block: number): boolean {
    const missedAt = -slots[2 * block];
    slots[2 * block] = -this.misses;
    return this.hasRoom || (missedAt > 0 && (this.misses - missedAt) * USUAL_BLOCK_BYTES < this.capacityBytes);
  }

  /** Opens `cursor` on the block if it is cached. */
  open(slots: Float64Array, block: number, cursor: BlockCursor): boolean {
    const serial = slots[2 * block];
    if (serial < this.oldestPage) {
      this.misses++;
      return false;
    }
    this.hits++;
    this.lastOpenedPage = serial;
    const page = this.pages[serial & (this.pages.length - 1)]!;
    const place = slots[2 * block + 1];
    const start = place & (START_SPAN - 1);
    cursor.open(page, start);
    if (serial < this.agingPage) {
      const length = (place - start) / START_SPAN;
      copyRegion(page, start, length, this.pageFor(length), this.usedPageBytes);
      this.keep(slots, block, length);
    }
    return true;
  }

  /** Unpacks the block into the cache and opens `cursor` on it, unless it would take much of the cache. */
  add(slots: Float64Array, block: number, frame: SoundFrame, cursor: BlockCursor): boolean {
    if (Math.max(frame.length, this.pageBytes) > this.capacityBytes / 2) return false;
    const page = this.pageFor(frame.length);
    cursor.open(frame.unpackInto(page, this.usedPageBytes), this.usedPageBytes);
    this.keep(slots, block, frame.length);
    this.lastOpenedPage = this.newestPage;
    return true;
  }

  serialOf(region: Region): number {
    return this.freshPage(this.lastOpenedPage) === region ? this.lastOpenedPage : 0;
  }

  freshPage(serial: number): Region | undefined {
    return serial < this.oldestPage || serial < this.agingPage
      ? undefined
      : this.pages[serial & (this.pages.length - 1)];
  }

  setAside(bytes: number): void {
    this.sizeBytes += bytes;
    while (this.sizeBytes > this.capacityBytes) this.dropOldestPage();
  }

  clear(): void {
    this.lookups.clear();
    while (this.oldestPage <= this.newestPage) this.dropOldestPage();
    this.sparePage = undefined;
  }

  private get hasRoom(): boolean {
    return this.sizeBytes + 2 * this.pageBytes <= this.capacityBytes;
  }

  /** The newest page, with room for `length` bytes past `usedPageBytes`. */
  private pageFor(length: number): Region {
    const page = this.pages[this.newestPage & (this.pages.length - 1)];
    return page && this.usedPageBytes + length <= page.bytes.length ? page : this.addPage(length);
  }

  private keep(slots: Float64Array, block: number, length: number): void {
    slots[2 * block] = this.newestPage;
    slots[2 * block + 1] = this.usedPageBytes + length * START_SPAN;
    this.usedPageBytes += length;
  }

  private addPage(leastBytes: number): Region {
    // Taken before any page is dropped: the block that is moving may lie on that one.
    const spare = leastBytes <= this.pageBytes ? this.sparePage : undefined;
    this.sparePage = undefined;
    const page =
      spare?.isLent === false ? spare : new Region(Buffer.allocUnsafeSlow(Math.max(leastBytes, this.pageBytes)));
    this.setAside(page.bytes.length);
    if (!this.hasRoom) this.agingPage = this.oldestPage + Math.floor((this.newestPage - this.oldestPage) / 4);
    this.pages[++this.newestPage & (this.pages.length - 1)] = page;
    this.usedPageBytes = 0;
    return page;
  }

  private dropOldestPage(): void {
    const at = this.oldestPage++ & (this.pages.length - 1);
    const page = this.pages[at]!;
    this.sizeBytes -= page.bytes.length;
    if (page.bytes.length === this.pageBytes) this.sparePage = page;
    this.pages[at] = undefined;
  }
}
