import type { OpenCollection } from '../catalog/open-collection.js';
import { PathTree } from '../codec/path-tree.js';
import type { CompiledUpdate } from '../update/compile.js';
import { type Steps, isPosition } from '../value/path.js';
import { changesWithEveryWrite } from '../value/envelope-paths.js';

/** What an update concerns in one collection, worked out once for all of its documents. */
export interface UpdatePlan {
  readonly update: CompiledUpdate;
  /** What must be decoded. Undefined for the whole document. */
  readonly tree: PathTree | undefined;
  /** The positions, among the collection's indexes, of those whose entries may change. */
  readonly affected: readonly number[];
}

export function planUpdate({ indexes }: OpenCollection, update: CompiledUpdate): UpdatePlan {
  const { read, changed, editedArrays } = update.reach;
  const affected = [];
  for (let position = 0; position < indexes.length; position++) {
    if (anyOverlap(indexes[position].paths, changed)) affected.push(position);
  }
  return { update, tree: read && PathTree.of(read, editedArrays), affected };
}

function anyOverlap(indexed: readonly Steps[], changed: readonly Steps[]): boolean {
  for (const a of indexed) {
    if (changesWithEveryWrite(a[0])) return true;
    for (const b of changed) if (mayOverlap(a, b)) return true;
  }
  return false;
}

/** Two paths are apart once they take different names. Past a position they never are: `a.b` looks into `a.0` too. */
function mayOverlap(a: Steps, b: Steps): boolean {
  for (let depth = 0; depth < a.length && depth < b.length; depth++) {
    if (depth > 0 && (isPosition(a[depth]) || isPosition(b[depth]))) return true;
    if (a[depth] !== b[depth]) return false;
  }
  return true;
}
