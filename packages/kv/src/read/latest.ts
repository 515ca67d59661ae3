import { hashKey } from '../bytes/key-hash.js';
import type { Entry } from '../entry/entry-cursor.js';
import type { Bounds, Cursor, KeySlice } from '../ordered.js';
import type { Tree } from '../version/tree.js';
import { LiveCursor, newestSource } from './live-cursor.js';
import { ReadSource } from './read-source.js';

/** The processor's first cache would not hold what more keys lead to. */
const prefetchedHashes = new Int32Array(64);

/** Reads the newest commit that this handle knows of. */
export class Latest extends ReadSource {
  private readonly tree: Tree;

  constructor(tree: Tree) {
    super();
    this.tree = tree;
  }

  cursor(bounds: Bounds = {}): Cursor {
    const { tree } = this;
    tree.assertUsable();
    return new LiveCursor(newestSource(tree, bounds), bounds);
  }

  prefetch(count: number, keyAt: (i: number) => KeySlice | undefined): void {
    let hashCount = 0;
    for (let i = 0; i < count && hashCount < prefetchedHashes.length; i++) {
      const key = keyAt(i);
      if (key !== undefined) prefetchedHashes[hashCount++] = hashKey(key.keyBytes, 0, key.keyLength);
    }
    this.tree.pool.cache.lookups.prefetch(prefetchedHashes, hashCount);
  }

  protected find(key: Uint8Array, length: number): Entry | undefined {
    const { tree } = this;
    tree.assertUsable();
    return tree.view.find(key, length, tree.sequence);
  }
}
