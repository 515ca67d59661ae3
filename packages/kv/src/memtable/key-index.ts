import { compareSlices } from '../bytes/compare.js';
import { hashKey } from '../bytes/key-hash.js';
import { invariant } from '../invariant.js';
import { BUCKET_NEXT, KEY, KEY_LENGTH, NEXT, NONE, tailOf } from './layout.js';
import type { Skiplist } from './skiplist.js';

/** Enough for a handle that writes a few keys, which then need not pay for a whole index. */
const FIRST_BUCKETS = 128;
const MAX_KEYS_PER_BUCKET = 2;
/** At its usual size it bears more, since hashing that many keys again would stall a commit. It grows when it is emptied. */
const MAX_KEYS_PER_USUAL_BUCKET = 4;
/** Keys can be chosen to collide. Past this many in one bucket, the skiplist is searched instead. */
const MAX_PROBES = 16;
/** Nodes join their buckets in groups, so that the processor waits for those buckets all at once. */
const GROUP_NODES = 64;

/**
 * Finds a key's node by its hash, so that lookups and overwrites need no search of the skiplist. For as long as each
 * key is greater than all before it, and nobody looks one up, it stays empty.
 */
export class KeyIndex {
  private readonly list: Skiplist;
  /** The first node of each bucket. */
  private buckets: Int32Array;
  /** A Bloom filter with three bits in one word, which spares most absent keys a visit to any node. */
  private filter: Int32Array;
  private count = 0;
  /** Pairs of a node and its hash, which are in the filter and not yet in a bucket. */
  private readonly waiting = new Int32Array(2 * GROUP_NODES);
  private waitingCount = 0;

  /** The newest of the nodes that are left out, or `NONE` if none is. */
  #lastRising = NONE;
  readonly #usualBucketCount: number;

  /** `bucketCount` is a power of two, from 2 on. It has that many once it outgrows its first, and grows on with the keys. */
  constructor(list: Skiplist, bucketCount: number) {
    this.list = list;
    this.#usualBucketCount = bucketCount;
    this.buckets = new Int32Array(Math.min(bucketCount, FIRST_BUCKETS));
    this.filter = new Int32Array(this.buckets.length / 2);
  }

  clear(): void {
    this.#lastRising = NONE;
    this.#empty();
  }

  /** Whether the key is known to be new, and its node may be left out. */
  isRising(source: Uint8Array, start: number, length: number): boolean {
    if (this.count > 0) return false;
    const last = this.#lastRising;
    if (last === NONE) return true;
    const { words, nodes } = this.list.arena;
    return compareSlices(source, start, length, nodes.bytes, (last + KEY) * 4, words[last + KEY_LENGTH]) > 0;
  }

  /** In place of `add`, for a key that `isRising`. */
  leaveOut(node: number): void {
    this.#lastRising = node;
  }

  /** The key's node, or `NONE`. */
  find(source: Uint8Array, start: number, length: number, hash: number): number {
    if (this.#lastRising !== NONE) this.#addAll();
    const bits = filterBits(hash);
    if ((this.filter[hash & (this.filter.length - 1)] & bits) !== bits) return NONE;
    if (this.waitingCount > 0) this.linkWaiting();
    const { words, nodes } = this.list.arena;
    const { bytes } = nodes;
    let node = this.buckets[hash & (this.buckets.length - 1)];
    for (let probes = 0; node !== NONE; node = words[tailOf(words, node) + BUCKET_NEXT]) {
      if (++probes > MAX_PROBES) return this.list.find(source.subarray(start, start + length), length);
      if (words[node + KEY_LENGTH] !== length) continue;
      // Keys differ most at their ends.
      const keyStart = (node + KEY) * 4;
      let at = length - 1;
      while (at >= 0 && bytes[keyStart + at] === source[start + at]) at--;
      if (at < 0) break;
    }
    return node;
  }

  add(node: number, hash: number): void {
    this.count++;
    this.enqueue(node, hash);
    const { length } = this.buckets;
    const keysPerBucket = length < this.#usualBucketCount ? MAX_KEYS_PER_BUCKET : MAX_KEYS_PER_USUAL_BUCKET;
    if (this.count > length * keysPerBucket) this.grow();
  }

  /** For a node that `find` has given. */
  remove(node: number, hash: number): void {
    this.linkWaiting();
    const { words } = this.list.arena;
    const bucket = hash & (this.buckets.length - 1);
    const next = words[tailOf(words, node) + BUCKET_NEXT];
    if (this.buckets[bucket] === node) return void (this.buckets[bucket] = next);
    let link = tailOf(words, this.buckets[bucket]) + BUCKET_NEXT;
    for (; words[link] !== node; link = tailOf(words, words[link]) + BUCKET_NEXT)
      invariant(words[link] !== NONE, 'a key that was written twice is in its bucket');
    words[link] = next;
  }

  #empty(): void {
    if (this.count === 0) return;
    if (this.count > this.buckets.length * MAX_KEYS_PER_BUCKET) {
      this.#allocate(2 * this.buckets.length);
    } else {
      this.buckets.fill(NONE);
      this.filter.fill(0);
    }
    this.count = this.waitingCount = 0;
  }

  #addAll(): void {
    const { words, nodes } = this.list.arena;
    // An earlier try may have run out of memory halfway.
    this.#empty();
    for (let node = this.list.first(); node !== NONE; node = words[node + NEXT]) {
      this.add(node, hashKey(nodes.bytes, (node + KEY) * 4, words[node + KEY_LENGTH]));
    }
    this.#lastRising = NONE;
  }

  private enqueue(node: number, hash: number): void {
    const { filter, waiting } = this;
    filter[hash & (filter.length - 1)] |= filterBits(hash);
    waiting[2 * this.waitingCount] = node;
    waiting[2 * this.waitingCount + 1] = hash;
    if (++this.waitingCount === GROUP_NODES) this.linkWaiting();
  }

  private linkWaiting(): void {
    const { buckets, waiting } = this;
    const { words } = this.list.arena;
    for (let i = 0; i < this.waitingCount; i++) {
      const node = waiting[2 * i];
      const bucket = waiting[2 * i + 1] & (buckets.length - 1);
      words[tailOf(words, node) + BUCKET_NEXT] = buckets[bucket];
      buckets[bucket] = node;
    }
    this.waitingCount = 0;
  }

  #allocate(bucketCount: number): void {
    [this.buckets, this.filter] = [new Int32Array(bucketCount), new Int32Array(bucketCount / 2)];
  }

  private grow(): void {
    this.linkWaiting();
    const { words, nodes } = this.list.arena;
    const old = this.buckets;
    this.#allocate(Math.max(old.length * 4, this.#usualBucketCount));
    for (let bucket = 0; bucket < old.length; bucket++) {
      for (let node = old[bucket]; node !== NONE;) {
        const next = words[tailOf(words, node) + BUCKET_NEXT];
        this.enqueue(node, hashKey(nodes.bytes, (node + KEY) * 4, words[node + KEY_LENGTH]));
        node = next;
      }
    }
  }
}

function filterBits(hash: number): number {
  return (1 << (hash >>> 27)) | (1 << (hash >>> 22)) | (1 << (hash >>> 17));
}
