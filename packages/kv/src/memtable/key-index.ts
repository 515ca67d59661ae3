import { hashKey } from '../bytes/key-hash.js';
import { BUCKET_NEXT, KEY, KEY_LENGTH, NONE } from './layout.js';
import type { Skiplist } from './skiplist.js';

const MAX_KEYS_PER_BUCKET = 2;
/** Keys can be chosen to collide. Past this many in one bucket, the skiplist is searched instead. */
const MAX_PROBES = 16;

/** Finds a key's node by its hash, so that lookups and overwrites need no search of the skiplist. */
export class KeyIndex {
  private readonly list: Skiplist;
  /** The first node of each bucket. */
  private buckets: Int32Array;
  /** A Bloom filter with three bits in one word, which spares most absent keys a visit to any node. */
  private filter: Int32Array;
  private count = 0;

  /** `bucketCount` is a power of two, from 2 on. It grows with the keys. */
  constructor(list: Skiplist, bucketCount: number) {
    this.list = list;
    this.buckets = new Int32Array(bucketCount);
    this.filter = new Int32Array(bucketCount / 2);
  }

  clear(): void {
    if (this.count === 0) return;
    this.buckets.fill(NONE);
    this.filter.fill(0);
    this.count = 0;
  }

  /** The key's node, or `NONE`. */
  find(source: Uint8Array, start: number, length: number, hash: number): number {
    const bits = filterBits(hash);
    if ((this.filter[hash & (this.filter.length - 1)] & bits) !== bits) return NONE;
    const { words, nodes } = this.list.arena;
    const { bytes } = nodes;
    let node = this.buckets[hash & (this.buckets.length - 1)];
    for (let probes = 0; node !== NONE; node = words[node + BUCKET_NEXT]) {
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
    this.link(node, hash);
    if (++this.count > this.buckets.length * MAX_KEYS_PER_BUCKET) this.grow();
  }

  private link(node: number, hash: number): void {
    const { buckets, filter } = this;
    const bucket = hash & (buckets.length - 1);
    this.list.arena.words[node + BUCKET_NEXT] = buckets[bucket];
    buckets[bucket] = node;
    filter[hash & (filter.length - 1)] |= filterBits(hash);
  }

  private grow(): void {
    const { words, nodes } = this.list.arena;
    const old = this.buckets;
    [this.buckets, this.filter] = [new Int32Array(old.length * 4), new Int32Array(old.length * 2)];
    for (let bucket = 0; bucket < old.length; bucket++) {
      for (let node = old[bucket]; node !== NONE;) {
        const next = words[node + BUCKET_NEXT];
        this.link(node, hashKey(nodes.bytes, (node + KEY) * 4, words[node + KEY_LENGTH]));
        node = next;
      }
    }
  }
}

function filterBits(hash: number): number {
  return (1 << (hash >>> 27)) | (1 << (hash >>> 22)) | (1 << (hash >>> 17));
}
