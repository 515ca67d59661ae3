import { checksumScratch } from '../bytes/checksum.js';
import { compareSlices } from '../bytes/compare.js';
import { Region } from '../bytes/region.js';
import type { FrameCipher } from '../encryption/frame-cipher.js';
import type { Entry } from '../entry/entry-cursor.js';
import { corruption, storageError } from '../errors.js';
import type { File } from '../fs/file-system.js';
import { openIfPresent } from '../fs/io.js';
import { BlockCursor } from './block-cursor.js';
import { BlockFrame } from './block-frame.js';
import { FILTER_LINE_BYTES, mayContain } from './bloom.js';
import { FOOTER_BYTES, decodeFooter } from './footer.js';
import { SoundFrame } from './frame.js';
import type { TableMeta } from './meta.js';
import { TableIndex } from './table-index.js';
import type { TablePool } from './table-pool.js';

/** Reading and checking a filter of this many keys takes about as long as looking into one block. */
const FILTER_KEYS_PER_BLOCK_READ = 8192;

const lookup = new BlockCursor();
/** The block of the last lookup, if the cache did not take it. */
const passing = Region.allocate(64 * 1024);

/** Reads one table. Its file, index and filter are each opened on demand, and the pool may drop them again. */
export class Table {
  readonly meta: TableMeta;
  readonly path: string;
  readonly pool: TablePool;
  /** How many versions hold it. */
  references = 0;
  /** Set by each use, and cleared by the pool as it looks for something to evict. */
  wasUsed = false;
  /** How often cursors have searched it. */
  seekCount = 0;
  file: File | undefined;
  loadedIndex: TableIndex | undefined;
  loadedFilter: Buffer | undefined;
  #cipher: FrameCipher | undefined;
  #hasBeenRead = false;
  /** Lookups that found nothing, and had no filter to spare them a block. */
  #lookupsInVain = 0;

  constructor(meta: TableMeta, path: string, pool: TablePool) {
    this.meta = meta;
    this.path = path;
    this.pool = pool;
  }

  /** Undefined if the database is plain. */
  get cipher(): FrameCipher | undefined {
    return (this.#cipher ??= this.pool.keyring?.frameCipher(this.meta.salt!));
  }

  index(): TableIndex {
    this.wasUsed = true;
    return this.loadedIndex ?? this.pool.keepIndex(this, this.readIndex());
  }

  /** The key's newest entry up to the sequence number `limit`, borrowed until the next lookup. */
  find(key: Uint8Array, length: number, hash: number, limit: number): Entry | undefined {
    const filter = this.loadedFilter ?? this.#filterIfDue();
    if (filter === undefined) {
      const entry = this.#search(key, length, limit);
      if (entry === undefined) this.#lookupsInVain++;
      return entry;
    }
    const { filterStats } = this.pool;
    this.wasUsed = true;
    filterStats.checks++;
    if (mayContain(filter, hash)) return this.#search(key, length, limit);
    filterStats.skips++;
    return undefined;
  }

  #search(key: Uint8Array, length: number, limit: number): Entry | undefined {
    const index = this.index();
    const first = index.findBlock(key, length);
    for (let block = first; block < index.blockCount; block++) {
      const unfinished = this.pool.cache.open(index.cacheSlots, block, lookup)
        ? undefined
        : this.loadForLookup(index, block);
      let isSameKey = lookup.seekInBlock(key, length);
      if (!isSameKey && block === first) break;
      while (isSameKey) {
        if (lookup.sequence <= limit) {
          unfinished?.unpackUpTo(lookup.valueEnd);
          return lookup;
        }
        lookup.next();
        isSameKey = lookup.valid && compareSlices(lookup.keyRegion.bytes, 0, lookup.keyLength, key, 0, length) === 0;
      }
      // Only versions that run to the end of a block can go on in the next.
      if (lookup.valid) return undefined;
    }
    if (this.loadedFilter) this.pool.filterStats.falsePositives++;
    return undefined;
  }

  /** Reads a block into the cache, and opens `cursor` on it. */
  loadBlock(index: TableIndex, block: number, cursor: BlockCursor): void {
    const frame = this.readBlock(index, block);
    if (!this.pool.cache.add(index.cacheSlots, block, frame, cursor)) cursor.open(frame.unpack(), 0);
  }

  /** Of a block that the cache does not take, it unpacks only the keys, and returns the frame. */
  private loadForLookup(index: TableIndex, block: number): BlockFrame | undefined {
    const { cache } = this.pool;
    const frame = this.readBlock(index, block);
    if (cache.admitsLookedUp(index.cacheSlots, block) && cache.add(index.cacheSlots, block, frame, lookup))
      return undefined;
    lookup.open(frame.unpackKeys(frame.length <= passing.bytes.length ? passing : Region.allocate(frame.length), 0), 0);
    return frame;
  }

  /** It holds until the next is read. */
  private readBlock(index: TableIndex, block: number): BlockFrame {
    const offset = index.offsets[block];
    const length = index.offsets[block + 1] - offset;
    const scratch = checksumScratch();
    const stored = this.read(offset, length, length <= scratch.bytes.length ? scratch : undefined);
    return new BlockFrame(stored, 0, length, this.path, offset, this.cipher);
  }

  /** Reads exactly `length` stored bytes. */
  read(offset: number, length: number, target: Region = Region.allocate(length)): Region {
    let readBytes: number;
    try {
      readBytes = this.openFile().read(target.bytes, 0, length, offset);
    } catch (error) {
      throw storageError(`read ${this.path}`, error);
    }
    if (readBytes < length) throw corruption(this.path, offset + readBytes, 'the file is cut short');
    return target;
  }

  openFile(): File {
    if (this.file) return this.file;
    const file = openIfPresent(this.pool.fs, this.path, 'read');
    if (!file) throw corruption(this.path, 0, 'the file is missing');
    this.pool.keepFile(this, file);
    try {
      // Another table may have taken the name since the index was read, and its blocks have sound checksums too.
      if (this.#hasBeenRead) this.readFooter();
    } catch (error) {
      this.pool.closeFile(this);
      throw error;
    }
    return file;
  }

  private readFooter(): { filterOffset: number; indexOffset: number; footerOffset: number } {
    const { path, meta } = this;
    const footerOffset = meta.sizeBytes - FOOTER_BYTES;
    if (footerOffset < 0) throw corruption(path, 0, 'it is too short to be a table');
    const { filterOffset, indexOffset, digest } = decodeFooter(
      this.read(footerOffset, FOOTER_BYTES).bytes,
      path,
      footerOffset,
    );
    const isWhole = Number.isInteger(filterOffset) && Number.isInteger(indexOffset);
    const isOrdered = isWhole && filterOffset >= 0 && filterOffset < indexOffset && indexOffset < footerOffset;
    if (digest !== meta.digest || !isOrdered)
      throw corruption(path, footerOffset, 'it is not the table that the manifest names');
    this.#hasBeenRead = true;
    return { filterOffset, indexOffset, footerOffset };
  }

  /** Reads the file, even if the index is in memory. */
  readIndex(): TableIndex {
    const { filterOffset, indexOffset, footerOffset } = this.readFooter();
    const encoded = this.#readContents(indexOffset, footerOffset);
    try {
      const index = new TableIndex(encoded);
      if (index.offsets[index.blockCount] === filterOffset) return index;
      throw new RangeError('it does not fit the file');
    } catch (error) {
      throw corruption(this.path, indexOffset, 'its index is malformed', error);
    }
  }

  /** Reads the file, even if the filter is in memory. */
  readFilter(): Buffer {
    const { filterOffset, indexOffset } = this.readFooter();
    const filter = this.#readContents(filterOffset, indexOffset);
    if (filter.length < FILTER_LINE_BYTES) throw corruption(this.path, filterOffset, 'its filter is malformed');
    return filter;
  }

  /** Reads the filter once the blocks that it would have spared have cost about as much. Scans never need it. */
  #filterIfDue(): Buffer | undefined {
    if ((this.#lookupsInVain + 1) * FILTER_KEYS_PER_BLOCK_READ < this.meta.entryCount) return undefined;
    this.#lookupsInVain = 0;
    return this.pool.keepFilter(this, this.readFilter());
  }

  #readContents(start: number, end: number): Buffer {
    return new SoundFrame(this.read(start, end - start), 0, end - start, this.path, start, this.cipher).contents();
  }
}
