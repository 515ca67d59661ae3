import type { ValueSlice } from '#kv';
import type { Steps } from '../value/path.js';
import type { Value } from '../value/value.js';
import type { DocumentCodec } from './document-codec.js';
import type { FieldReader } from './field-reader.js';
import { PathTree } from './path-tree.js';
import { isLarge } from './size-class.js';

export type ValuesReader = Pick<FieldReader, 'read'>;

/**
 * A reader for those who look only along `paths`. In a large document it leaves out the rest of each object on them,
 * so that one key of a map does not cost the map. `whole` reads the top-level fields with these `names`.
 */
export function partReader(
  codec: DocumentCodec,
  whole: ValuesReader,
  names: readonly string[],
  paths: readonly Steps[],
): ValuesReader {
  if (paths.every((steps) => steps.length === 1)) return whole;
  let tree: PathTree | undefined | null = null;
  return {
    read(stored: ValueSlice): (Value | undefined)[] {
      if (!isLarge(stored)) return whole.read(stored);
      // There is no tree for a path of the envelope.
      if (tree === null) tree = PathTree.of(paths);
      if (tree === undefined) return whole.read(stored);
      const part = codec.decodePart('', stored, tree);
      return names.map((name) => (Object.hasOwn(part, name) ? part[name] : undefined));
    },
  };
}
