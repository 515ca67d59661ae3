import type { Entry } from '../entry/entry-cursor.js';
import type { Bounds, Cursor } from '../ordered.js';
import type { Tree } from '../version/tree.js';
import { LiveCursor, newestSource } from './live-cursor.js';
import { ReadSource } from './read-source.js';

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

  protected find(key: Uint8Array, length: number): Entry | undefined {
    const { tree } = this;
    tree.assertUsable();
    return tree.view.find(key, length, tree.sequence);
  }
}
