import { Region } from '../bytes/region.js';
import type { BlockCursor } from './block-cursor.js';

const MAX_PAGE_BYTES = 256 * 1024;
const MIN_PAGE_BYTES = 8 * 1024;
/** A slot's second number is `start + length * START_SPAN`. */
const START_SPAN = 2 ** 20;

/**
 * Decompressed blocks, packed into pages in the order of their arrival, with no object per block. The oldest page is
 * dropped whole; a block that is read while its page is near that end moves to the newest. A page that was lent is
 * never reused, so a cursor can stay on a block that has left the cache.
 *
 * The caller keeps two numbers for each block, its slot: the page's serial number, and the place in that page.
 */
export class BlockCache {
  hits = 0;
  misses = 0;
  sizeBytes = 0;
  readonly capacityBytes: number;
  private readonly pageBytes: number;
  /** By serial number, modulo its length. */
  private readonly pages: (Region | undefined)[];
  private oldestPage = 1;
  private newestPage = 0;
  private usedPageBytes = 0;
  /** Blocks on pages before this one move when they are read. */
  private agingPage = 0;
  /** Dropped pages are otherwise freed only by a full garbage collection, which lets the cache's memory double. */
  private sparePage: Region | undefined;

  constructor(capacityBytes: number) {
    this.capacityBytes = capacityBytes;
    this.pageBytes = Math.min(MAX_PAGE_BYTES, Math.max(MIN_PAGE_BYTES, Math.floor(capacityBytes / 32)));
    this.pages = Array.from({ length: 2 ** Math.ceil(Math.log2(capacityBytes / this.pageBytes + 2)) });
  }

  /** Whether another block fits without evicting. */
  get hasRoom(): boolean {
    return this.sizeBytes + 2 * this.pageBytes <= this.capacityBytes;
  }

  /** Opens `cursor` on the block if it is cached. */
  open(slots: Float64Array, block: number, cursor: BlockCursor): boolean {
    const serial = slots[2 * block];
    if (serial < this.oldestPage) {
      this.misses++;
      return false;
    }
    this.hits++;
    const page = this.pages[serial & (this.pages.length - 1)]!;
    const place = slots[2 * block + 1];
    const start = place & (START_SPAN - 1);
    cursor.open(page, start);
    if (serial < this.agingPage)
      this.add(slots, block, page.bytes.subarray(start, start + (place - start) / START_SPAN));
    return true;
  }

  /** Copies the block in, unless it would take much of the cache, and opens `cursor` on the copy. */
  add(slots: Float64Array, block: number, contents: Buffer, cursor?: BlockCursor): boolean {
    if (Math.max(contents.length, this.pageBytes) > this.capacityBytes / 2) return false;
    let page = this.pages[this.newestPage & (this.pages.length - 1)];
    if (!page || this.usedPageBytes + contents.length > page.bytes.length) page = this.addPage(contents.length);
    const start = this.usedPageBytes;
    page.bytes.set(contents, start);
    this.usedPageBytes += contents.length;
    slots[2 * block] = this.newestPage;
    slots[2 * block + 1] = start + contents.length * START_SPAN;
    cursor?.open(page, start);
    return true;
  }

  clear(): void {
    while (this.oldestPage <= this.newestPage) this.dropOldestPage();
    this.sparePage = undefined;
  }

  private addPage(leastBytes: number): Region {
    // Taken before any page is dropped: the block that is moving may lie on that one.
    const spare = leastBytes <= this.pageBytes ? this.sparePage : undefined;
    this.sparePage = undefined;
    const page =
      spare?.isLent === false ? spare : new Region(Buffer.allocUnsafeSlow(Math.max(leastBytes, this.pageBytes)));
    this.sizeBytes += page.bytes.length;
    while (this.sizeBytes > this.capacityBytes) {
      this.dropOldestPage();
      this.agingPage = this.oldestPage + Math.floor((this.newestPage - this.oldestPage) / 4);
    }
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
