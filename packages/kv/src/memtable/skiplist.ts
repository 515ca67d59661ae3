import { EMPTY_REGION, Region, copyRegion } from '../bytes/region.js';
import { MAX_KEY_BYTES } from '../limits.js';

// A node is a run of 32-bit words, and is named by the index of its first field. Its links lie before that, level 0
// nearest. Its key follows the fields, padded with zeros. Values lie in an arena of their own, so that a search
// touches little memory.
export const KEY_LENGTH = 0;
/** Counts from the memtable's first operation. */
export const ORDINAL = 1;
export const VALUE_START = 2;
/** -1 for a tombstone. */
export const VALUE_LENGTH = 3;
export const PREVIOUS = 4;
export const KEY = 5;
export const NEXT = -1;

const MAX_HEIGHT = 12;
export const HEAD: number = MAX_HEIGHT;
/** Ends each level. */
export const NONE = 0;
const RECENT_SLOTS = 16;
/** Nodes are linked in groups, because a system call between two searches empties the processor's caches. */
const MAX_UNLINKED = 128;
/** Nodes of height 1, 2, 3 and more each lie together, so that the top of a search stays in the processor's caches. */
const ZONES = 4;
const CHUNKS_PER_ARENA = 512;

/** The key being searched for, as big-endian words, which compare in byte order. */
const probe = new Uint32Array(MAX_KEY_BYTES / 4 + 2);
/** The last node before the probe at each level, as `findBefore` left them. */
const path = new Int32Array(MAX_HEIGHT);

function loadProbe(key: Uint8Array, start: number, length: number): void {
  const end = start + length;
  let word = 0;
  let at = start;
  for (; at + 4 <= end; at += 4)
    probe[word++] = (key[at] << 24) | (key[at + 1] << 16) | (key[at + 2] << 8) | key[at + 3];
  let tail = 0;
  for (let shift = 24; at < end; at++, shift -= 8) tail |= key[at] << shift;
  probe[word] = tail;
}

export interface Arenas {
  nodes: ArrayBufferLike;
  values: ArrayBufferLike;
}

/** Entries in key order, newest first within a key, linked by offsets, with no object per entry. */
export class Skiplist {
  words!: Int32Array;
  nodes: Region = EMPTY_REGION;
  values: Region = EMPTY_REGION;
  private readonly grownBytes: number;
  private usedWords = HEAD + KEY;
  private usedValueBytes = 0;
  private height = 1;
  private random = 0x2545f491;
  /** The node that was added last, by the low bits of its first byte. Keys often rise within each such range. */
  private readonly recent = new Int32Array(RECENT_SLOTS);
  /** Pairs of a node and its height. Every search links them first. */
  private readonly unlinked = new Int32Array(2 * MAX_UNLINKED);
  private unlinkedCount = 0;
  /** For each zone, what is left of the chunk of the arena that it is filling. */
  private readonly chunkStarts = new Int32Array(ZONES);
  private readonly chunkEnds = new Int32Array(ZONES);

  /** The arenas are zeroed, or hold a finished skiplist that will only be read. A full one grows to `grownBytes` at least. */
  constructor({ nodes, values }: Arenas, grownBytes: number = 0) {
    this.grownBytes = grownBytes;
    this.useNodes(nodes);
    this.values = new Region(Buffer.from(values));
  }

  get arenas(): Arenas {
    this.linkAll();
    return { nodes: this.words.buffer, values: this.values.bytes.buffer };
  }

  clear(): void {
    this.words.fill(0, 0, HEAD + KEY);
    this.usedWords = HEAD + KEY;
    this.usedValueBytes = 0;
    this.height = 1;
    this.recent.fill(NONE);
    this.chunkEnds.fill(0);
    this.unlinkedCount = 0;
  }

  /** Adds the newest version of a key. The value follows the key in `source`; a length of -1 is a tombstone. */
  insert(source: Region, keyStart: number, keyLength: number, valueLength: number, ordinal: number): void {
    const height = this.randomHeight();
    const keyWords = (keyLength + 3) >> 2;
    const node = this.allocate(Math.min(height, ZONES) - 1, height + KEY + keyWords) + height;
    const { words } = this;
    // Pads the key. If that is empty, this is a field, which is set later.
    words[node + KEY + keyWords - 1] = 0;
    copyRegion(source, keyStart, keyLength, this.nodes, (node + KEY) * 4);
    words[node + KEY_LENGTH] = keyLength;
    words[node + ORDINAL] = ordinal;
    words[node + VALUE_START] = this.usedValueBytes;
    words[node + VALUE_LENGTH] = valueLength;
    if (valueLength > 0) {
      if (this.usedValueBytes + valueLength > this.values.bytes.length) {
        this.values = new Region(Buffer.from(this.enlarge(this.values, this.usedValueBytes, valueLength)));
      }
      copyRegion(source, keyStart + keyLength, valueLength, this.values, this.usedValueBytes);
      this.usedValueBytes += valueLength;
    }
    this.unlinked[2 * this.unlinkedCount] = node;
    this.unlinked[2 * this.unlinkedCount + 1] = height;
    if (++this.unlinkedCount === MAX_UNLINKED) this.linkAll();
  }

  /** Unlinks the newest version of a key that is present. A cursor that stands on it can still move on. */
  removeNewest(key: Uint8Array): void {
    const { words } = this;
    const previous = this.before(key, key.length);
    this.recent.fill(NONE);
    const node = words[previous + NEXT];
    for (let level = 0; level < this.height && words[path[level] + NEXT - level] === node; level++) {
      words[path[level] + NEXT - level] = words[node + NEXT - level];
    }
    const next = words[node + NEXT];
    if (next !== NONE) words[next + PREVIOUS] = previous;
  }

  /** The last node whose key is less than the given one, or `HEAD`. */
  before(key: Uint8Array, length: number): number {
    if (this.unlinkedCount > 0) this.linkAll();
    // No stored key is longer, so the rest cannot change the order.
    const comparedLength = Math.min(length, MAX_KEY_BYTES + 1);
    loadProbe(key, 0, comparedLength);
    return this.findBefore(comparedLength);
  }

  /** The key's newest node whose ordinal is at most `maxOrdinal`, or `NONE`. */
  find(key: Uint8Array, length: number, maxOrdinal: number): number {
    const { words } = this;
    let node = words[this.before(key, length) + NEXT];
    for (; node !== NONE && this.compareWithProbe(node, length) === 0; node = words[node + NEXT]) {
      if (words[node + ORDINAL] <= maxOrdinal) return node;
    }
    return NONE;
  }

  /** The first node, or `NONE`. */
  first(): number {
    this.linkAll();
    return this.words[HEAD + NEXT];
  }

  /** The last node, or `HEAD`. */
  last(): number {
    this.linkAll();
    const { words } = this;
    let node = HEAD;
    for (let level = MAX_HEIGHT - 1; level >= 0; level--) {
      while (words[node + NEXT - level] !== NONE) node = words[node + NEXT - level];
    }
    return node;
  }

  private linkAll(): void {
    const { unlinked } = this;
    for (let i = 0; i < this.unlinkedCount; i++) this.link(unlinked[2 * i], unlinked[2 * i + 1]);
    this.unlinkedCount = 0;
  }

  private link(node: number, height: number): void {
    const { words, recent } = this;
    const { view } = this.nodes;
    const keyLength = words[node + KEY_LENGTH];
    for (let i = 0; 4 * i < keyLength; i++) probe[i] = view.getUint32((node + KEY + i) * 4);
    const slot = (probe[0] >>> 24) % RECENT_SLOTS;
    if (height === 1 && this.isJustBefore(recent[slot], keyLength)) path[0] = recent[slot];
    else this.findBefore(keyLength);
    recent[slot] = node;
    while (this.height < height) path[this.height++] = HEAD;
    for (let level = 0; level < height; level++) {
      words[node + NEXT - level] = words[path[level] + NEXT - level];
      words[path[level] + NEXT - level] = node;
    }
    words[node + PREVIOUS] = path[0];
    const next = words[node + NEXT];
    if (next !== NONE) words[next + PREVIOUS] = node;
  }

  private isJustBefore(node: number, length: number): boolean {
    if (node === NONE || this.compareWithProbe(node, length) >= 0) return false;
    const next = this.words[node + NEXT];
    return next === NONE || this.compareWithProbe(next, length) >= 0;
  }

  private findBefore(length: number): number {
    const { words } = this;
    let node = HEAD;
    let known = NONE;
    for (let level = this.height - 1; level >= 0; level--) {
      for (;;) {
        const next = words[node + NEXT - level];
        if (next === known || this.compareWithProbe(next, length) >= 0) {
          known = next;
          break;
        }
        node = next;
      }
      path[level] = node;
    }
    return node;
  }

  private compareWithProbe(node: number, length: number): number {
    const { view } = this.nodes;
    const nodeLength = this.words[node + KEY_LENGTH];
    const count = ((nodeLength < length ? nodeLength : length) + 3) >> 2;
    for (let i = 0, at = (node + KEY) * 4; i < count; i++, at += 4) {
      const word = view.getUint32(at);
      if (word !== probe[i]) return word < probe[i] ? -1 : 1;
    }
    return nodeLength - length;
  }

  private randomHeight(): number {
    let bits = this.random;
    bits ^= bits << 13;
    bits ^= bits >>> 17;
    bits ^= bits << 5;
    this.random = bits;
    return Math.min(1 + (Math.clz32(bits) >> 1), MAX_HEIGHT);
  }

  private allocate(zone: number, wordCount: number): number {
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

  private useNodes(arena: ArrayBufferLike): void {
    this.words = new Int32Array(arena);
    this.nodes = new Region(Buffer.from(arena));
  }

  /** Offsets stay valid in the copy, and the old arena stays intact for whoever borrowed from it. */
  private enlarge({ bytes }: Region, usedBytes: number, extraBytes: number): ArrayBufferLike {
    const sizeBytes = Math.ceil(Math.max(usedBytes + extraBytes, this.grownBytes, bytes.length * 1.5) / 8) * 8;
    const arena = bytes.buffer instanceof ArrayBuffer ? new ArrayBuffer(sizeBytes) : new SharedArrayBuffer(sizeBytes);
    bytes.copy(Buffer.from(arena), 0, 0, usedBytes);
    return arena;
  }
}
