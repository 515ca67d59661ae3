import { copyRegion } from '../bytes/region.js';
import type { Region } from '../bytes/region.js';
import { sortKeys } from '../bytes/sort-keys.js';
import { MAX_KEY_BYTES } from '../limits.js';
import { NODE_ZONES } from './arena.js';
import type { Arena, Arenas } from './arena.js';
import { HEAD, KEY, KEY_LENGTH, MAX_HEIGHT, NEXT, NONE, PREVIOUS, TAIL_WORDS } from './layout.js';

const RECENT_SLOTS = 16;
/** Nodes are linked in groups, because a system call between two searches empties the processor's caches. */
const GROUP_NODES = 128;
/** From this size on, a group is sorted first, so that each search starts where the last one ended. */
const MIN_SORTED_NODES = 2 * GROUP_NODES;
/**
 * While nobody searches, each group is as large as all before it, since sorted nodes that lie closer are linked sooner.
 * It grows to this many commits, within these bounds. The next scan may have to link it, at 3,000 nodes a millisecond.
 */
const COMMITS_PER_GROUP = 32;
const LARGEST_GROUP_NODES = { least: 2 ** 13, most: 2 ** 15 };
/** Linking this many takes under a millisecond. */
const BRIEF_GROUP_NODES = 1024;
/** Bounds the memory that sorting takes. */
const MAX_SORTED_NODES = 2 ** 17;

/** The key being searched for, as big-endian words, which compare in byte order. */
const probe = new Uint32Array(MAX_KEY_BYTES / 4 + 2);
/** The last node before the probe at each level, as `findBefore` left them. */
const path = new Int32Array(MAX_HEIGHT);

function loadProbe(key: Uint8Array, end: number): void {
  let word = 0;
  let at = 0;
  for (; at + 4 <= end; at += 4)
    probe[word++] = (key[at] << 24) | (key[at + 1] << 16) | (key[at + 2] << 8) | key[at + 3];
  let tail = 0;
  for (let shift = 24; at < end; at++, shift -= 8) tail |= key[at] << shift;
  probe[word] = tail;
}

/** Keeps a memtable's keys in order. Each key is there once, however many versions it has. */
export class Skiplist {
  readonly arena: Arena;
  private height = 1;
  private random = 0x2545f491;
  /** The node that was added last, by the low bits of its first byte. Keys often rise within each such range. */
  private readonly recent = new Int32Array(RECENT_SLOTS);
  /** Nodes that wait for their place, and their heights. Every search links them first. */
  private unlinked = new Int32Array(MIN_SORTED_NODES);
  private unlinkedHeights = new Uint8Array(MIN_SORTED_NODES);
  private unlinkedCount = 0;
  /** How many nodes commits have linked since the last search, also before the list was last cleared. */
  private linkedUnsought = 0;

  constructor(arena: Arena) {
    this.arena = arena;
  }

  /** The memory of the finished list, for another thread to read. */
  get arenas(): Arenas {
    this.linkAll();
    return { nodes: this.arena.words.buffer, values: this.arena.values.bytes.buffer };
  }

  clear(): void {
    this.arena.clear();
    this.height = 1;
    this.recent.fill(NONE);
    this.unlinkedCount = 0;
  }

  /** Adds a key that is not there yet, and returns its node. The caller fills in its tail. */
  add(source: Region, keyStart: number, keyLength: number): number {
    const { arena } = this;
    if (this.unlinkedCount === this.unlinked.length) this.makeRoom();
    const height = this.randomHeight();
    const keyWords = (keyLength + 3) >> 2;
    const node = arena.allocate(Math.min(height, NODE_ZONES) - 1, height + KEY + keyWords + TAIL_WORDS) + height;
    if (keyWords > 0) arena.words[node + KEY + keyWords - 1] = 0;
    copyRegion(source, keyStart, keyLength, arena.nodes, (node + KEY) * 4);
    arena.words[node + KEY_LENGTH] = keyLength;
    this.unlinked[this.unlinkedCount] = node;
    this.unlinkedHeights[this.unlinkedCount++] = height;
    return node;
  }

  /** No cursor may be open. The node's memory stays taken. */
  remove(node: number): void {
    const { words } = this.arena;
    this.beforeSearch();
    this.findBefore(this.probeWith(node), HEAD, this.height - 1);
    for (let level = 0; level < this.height && words[path[level] + NEXT - level] === node; level++)
      words[path[level] + NEXT - level] = words[node + NEXT - level];
    const next = words[node + NEXT];
    if (next !== NONE) words[next + PREVIOUS] = path[0];
    this.recent.fill(NONE);
  }

  /** Call it after each commit, so that no later search has much linking to do first. */
  linkFullGroup(operationCount: number): void {
    const { unlinkedCount } = this;
    if (unlinkedCount < GROUP_NODES) return;
    const { least, most } = LARGEST_GROUP_NODES;
    const largest = Math.min(Math.max(least, COMMITS_PER_GROUP * operationCount), most);
    if (unlinkedCount < Math.min(this.linkedUnsought, largest)) return;
    this.linkAll();
    this.linkedUnsought += unlinkedCount;
  }

  /** Call it after a commit that must not hold the thread for long, so that a row of them builds up no large group. */
  linkBriefGroup(): void {
    if (this.unlinkedCount >= BRIEF_GROUP_NODES) this.linkAll();
  }

  /** The last node whose key is less than the given one, or `HEAD`. */
  before(key: Uint8Array, length: number): number {
    this.beforeSearch();
    // No stored key is longer, so the rest cannot change the order.
    const comparedLength = Math.min(length, MAX_KEY_BYTES + 1);
    loadProbe(key, comparedLength);
    return this.findBefore(comparedLength, HEAD, this.height - 1);
  }

  /** The key's node, or `NONE`. */
  find(key: Uint8Array, length: number): number {
    const node = this.arena.words[this.before(key, length) + NEXT];
    return node !== NONE && this.compareWithProbe(node, length) === 0 ? node : NONE;
  }

  /** The first node, or `NONE`. */
  first(): number {
    this.beforeSearch();
    return this.arena.words[HEAD + NEXT];
  }

  /** The last node, or `HEAD`. */
  last(): number {
    this.beforeSearch();
    const { words } = this.arena;
    let node = HEAD;
    for (let level = MAX_HEIGHT - 1; level >= 0; level--) {
      while (words[node + NEXT - level] !== NONE) node = words[node + NEXT - level];
    }
    return node;
  }

  private beforeSearch(): void {
    this.linkedUnsought = 0;
    if (this.unlinkedCount > 0) this.linkAll();
  }

  private makeRoom(): void {
    if (this.unlinkedCount === MAX_SORTED_NODES) return this.linkAll();
    const [nodes, heights] = [new Int32Array(2 * this.unlinkedCount), new Uint8Array(2 * this.unlinkedCount)];
    nodes.set(this.unlinked);
    heights.set(this.unlinkedHeights);
    [this.unlinked, this.unlinkedHeights] = [nodes, heights];
  }

  private linkAll(): void {
    const { unlinked, unlinkedHeights, unlinkedCount } = this;
    if (unlinkedCount < MIN_SORTED_NODES) {
      for (let i = 0; i < unlinkedCount; i++) this.linkAnywhere(unlinked[i], unlinkedHeights[i]);
    } else {
      const risingCount = this.linkRising();
      if (risingCount < unlinkedCount) this.linkSorted(risingCount);
    }
    this.unlinkedCount = 0;
  }

  /** Links the first nodes for as long as their keys rise, and returns how many that were. */
  private linkRising(): number {
    const { unlinked, unlinkedHeights, unlinkedCount } = this;
    path.fill(HEAD);
    let i = 0;
    for (; i < unlinkedCount; i++) {
      const keyLength = this.probeWith(unlinked[i]);
      if (i > 0 && this.compareWithProbe(unlinked[i - 1], keyLength) > 0) break;
      this.linkOnward(unlinked[i], unlinkedHeights[i], keyLength);
    }
    return i;
  }

  private linkSorted(first: number): void {
    const nodes = this.unlinked.subarray(first, this.unlinkedCount);
    const heights = this.unlinkedHeights.subarray(first);
    const order = this.orderOf(nodes);
    path.fill(HEAD);
    for (let i = 0; i < order.length; i++) {
      const node = nodes[order[i]];
      this.linkOnward(node, heights[order[i]], this.probeWith(node));
    }
  }

  private orderOf(unlinked: Int32Array): Int32Array {
    const { words, nodes } = this.arena;
    const [starts, lengths] = [new Int32Array(unlinked.length), new Int32Array(unlinked.length)];
    for (let i = 0; i < unlinked.length; i++) {
      starts[i] = (unlinked[i] + KEY) * 4;
      lengths[i] = words[unlinked[i] + KEY_LENGTH];
    }
    return sortKeys({ view: nodes.view, starts, lengths });
  }

  private linkAnywhere(node: number, height: number): void {
    const { recent } = this;
    const keyLength = this.probeWith(node);
    const slot = (probe[0] >>> 24) % RECENT_SLOTS;
    if (height === 1 && this.isJustBefore(recent[slot], keyLength)) path[0] = recent[slot];
    else this.findBefore(keyLength, HEAD, this.height - 1);
    recent[slot] = node;
    this.linkAfterPath(node, height);
  }

  /** For the probe's node, which comes after `path`. It climbs only as high as the distance calls for, and leaves `path` on the node. */
  private linkOnward(node: number, height: number, keyLength: number): void {
    const { words } = this.arena;
    let top = 0;
    for (; top + 1 < this.height; top++) {
      const next = words[path[top + 1] + NEXT - (top + 1)];
      if (next === NONE || this.compareWithProbe(next, keyLength) >= 0) break;
    }
    this.findBefore(keyLength, path[top], top);
    this.linkAfterPath(node, height);
    for (let level = 0; level < height; level++) path[level] = node;
  }

  /** Makes a node's key the probe, and returns its length. */
  private probeWith(node: number): number {
    const { view } = this.arena.nodes;
    const keyLength = this.arena.words[node + KEY_LENGTH];
    for (let i = 0; 4 * i < keyLength; i++) probe[i] = view.getUint32((node + KEY + i) * 4);
    return keyLength;
  }

  private linkAfterPath(node: number, height: number): void {
    const { words } = this.arena;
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
    const next = this.arena.words[node + NEXT];
    return next === NONE || this.compareWithProbe(next, length) >= 0;
  }

  /** Searches down from a node before the probe, which is linked at the level `top`. */
  private findBefore(length: number, start: number, top: number): number {
    const { words } = this.arena;
    let node = start;
    let known = NONE;
    for (let level = top; level >= 0; level--) {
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
    const { view } = this.arena.nodes;
    const nodeLength = this.arena.words[node + KEY_LENGTH];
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
}
