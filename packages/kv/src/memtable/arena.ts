import { EMPTY_REGION, Region, copyRegion } from '../bytes/region.js';
import { HEAD, KEY } from './layout.js';

/** Nodes of height 1, 2, 3 and more each lie together, so that the top of a search stays in the processor's caches. */
export const NODE_ZONES = 4;
export const VERSION_ZONE: number = NODE_ZONES;
const CHUNKS_PER_ARENA = 512;
/** A step on the way to the full size, since many handles write only a little. */
const SMALL_ARENA_BYTES = 256 * 1024;
const MIN_ALIGNED_BYTES = 256;

export interface Arenas {
  nodes: ArrayBufferLike;
  values: ArrayBufferLike;
}

/** A memtable's memory. It moves when it grows, so read `words` again after allocating. Offsets stay valid. */
export class Arena {
  words!: Int32Array;
  /** The same memory as `words`. */
  nodes: Region = EMPTY_REGION;
  values: Region;
  private readonly grownBytes: number;
  private usedWords = HEAD + KEY;
  private usedValueBytes = 0;
  /** For each zone, what is left of the chunk that it is filling. */
  private readonly chunkStarts = new Int32Array(VERSION_ZONE + 1);
  private readonly chunkEnds = new Int32Array(VERSION_ZONE + 1);

  /** The memory is zeroed, or holds a finished memtable that will only be read. It grows to `grownBytes` at least. */
  constructor({ nodes, values }: Arenas, grownBytes: number = 0) {
    this.grownBytes = grownBytes;
    this.useNodes(nodes);
    this.values = new Region(Buffer.from(values));
  }

  clear(): void {
    this.words.fill(0, 0, HEAD + KEY);
    this.usedWords = HEAD + KEY;
    this.usedValueBytes = 0;
    this.chunkEnds.fill(0);
  }

  /** The words hold whatever was there before. */
  allocate(zone: number, wordCount: number): number {
    const { chunkStarts, chunkEnds } = this;
    if (chunkStarts[zone] + wordCount > chunkEnds[zone]) {
      const chunkWords = Math.max(wordCount, Math.floor(this.words.length / CHUNKS_PER_ARENA));
      if (this.usedWords + chunkWords > this.words.length)
        this.useNodes(this.enlarge(this.nodes, this.usedWords * 4, chunkWords * 4));
      chunkStarts[zone] = this.usedWords;
      chunkEnds[zone] = this.usedWords += chunkWords;
    }
    return (chunkStarts[zone] += wordCount) - wordCount;
  }

  /** Returns where the copy starts among the values. */
  storeValue(source: Region, start: number, length: number): number {
    const used = this.usedValueBytes;
    // The runtime copies into shared memory byte by byte, at a sixth of the speed, unless both sides are aligned alike.
    const at = length < MIN_ALIGNED_BYTES ? used : used + ((source.bytes.byteOffset + start - used) & 7);
    if (at + length > this.values.bytes.length)
      this.values = new Region(Buffer.from(this.enlarge(this.values, used, at + length - used)));
    copyRegion(source, start, length, this.values, at);
    this.usedValueBytes = at + length;
    return at;
  }

  private useNodes(memory: ArrayBufferLike): void {
    this.words = new Int32Array(memory);
    this.nodes = new Region(Buffer.from(memory));
  }

  /** The old memory stays intact for whoever borrowed from it. */
  private enlarge({ bytes }: Region, usedBytes: number, extraBytes: number): ArrayBufferLike {
    const Memory = bytes.buffer instanceof ArrayBuffer ? ArrayBuffer : SharedArrayBuffer;
    const allocate = (wantedBytes: number): ArrayBufferLike =>
      new Memory(Math.ceil(Math.max(usedBytes + extraBytes, wantedBytes, bytes.length * 1.5) / 8) * 8);
    let memory: ArrayBufferLike;
    try {
      memory = allocate(
        bytes.length < SMALL_ARENA_BYTES ? Math.min(this.grownBytes, SMALL_ARENA_BYTES) : this.grownBytes,
      );
    } catch {
      // Where address space is limited, it takes no more than it needs for now.
      memory = allocate(0);
    }
    bytes.copy(Buffer.from(memory), 0, 0, usedBytes);
    return memory;
  }
}
