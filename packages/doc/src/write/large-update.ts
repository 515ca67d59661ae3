import type { ValueSlice } from '#kv';
import type { DocumentCodec } from '../codec/document-codec.js';
import type { DocumentId } from '../codec/id.js';
import { PathTree } from '../codec/path-tree.js';
import type { Index, IndexWriter } from '../index/contract.js';
import type { IndexedFields } from '../index/indexed-fields.js';
import { isPosition } from '../value/path.js';

/** An index, with what a write needs to keep it in step. */
export interface KeptIndex {
  readonly index: Index;
  readonly writer: IndexWriter;
  readonly fields: IndexedFields;
}

const trees = new WeakMap<Index, PathTree | undefined>();

/**
 * Shows an index no more of a large document than has changed: nothing if its paths hold the same bytes, and of a long
 * array only the elements that differ. Both versions must stay valid across calls into the engine.
 */
export function changeLargeDocument(
  codec: DocumentCodec,
  { index, writer, fields }: KeptIndex,
  id: DocumentId,
  before: ValueSlice,
  after: ValueSlice,
): void {
  if (!trees.has(index)) trees.set(index, hasPositions(index) ? undefined : PathTree.of(index.paths));
  const tree = trees.get(index);
  if (tree !== undefined) {
    const contrast = codec.contrast(id, before, after, tree);
    if (contrast === undefined) return;
    if (contrast.abridged === undefined) return writer.change(id, contrast.before, contrast.after);
    if (writer.changeElements(id, contrast, () => fields.of(id, after))) return;
  }
  writer.change(id, fields.of(id, before), fields.of(id, after));
}

/** An abridged array does not have its elements at their positions. */
function hasPositions({ paths }: Index): boolean {
  return paths.some((steps) => steps.slice(1).some(isPosition));
}
