import type { ValueSlice } from '#kv';
import type { DocumentCodec } from '../codec/document-codec.js';
import type { DocumentId } from '../codec/id.js';
import { PathTree } from '../codec/path-tree.js';
import { isLarge } from '../codec/size-class.js';
import { compareValues } from '../value/compare.js';
import type { Steps } from '../value/path.js';

/** Whether a write gave a document other fields. `paths`, if they are known, hold all that it may have changed. */
export function isModified(
  codec: DocumentCodec,
  id: DocumentId,
  { before, after }: { before: ValueSlice; after: ValueSlice },
  paths: readonly Steps[] | undefined,
): boolean {
  const tree = paths && isLarge(before) ? PathTree.of(paths) : undefined;
  if (tree === undefined) return compareValues(codec.decode(id, before), codec.decode(id, after)) !== 0;
  const contrast = codec.contrast(id, before, after, tree);
  // One value can be stored in two ways: with a shape, and with its names.
  return contrast !== undefined && compareValues(contrast.before, contrast.after) !== 0;
}
