import type { Reader } from '#kv';
import type { Analyser } from '../analysis/analyser.js';
import { type TextChange, type TextChanges, ChunkBuilder } from './chunk.js';
import type { Keys } from './keys.js';
import { Run } from './run.js';

/** A transaction's own changes, as a run that follows the stored one. */
export interface Overlay {
  readonly run: Run;
  readonly changes: TextChange[];
  lengthChange: number;
}

/** Spares a transaction that searches often from analysing all its writes each time. */
const overlays = new WeakMap<TextChanges, Overlay>();

/** One map of changes must always come with the same snapshot, whose next document number is `firstNumber`. */
export function overlayOf(
  reader: Reader,
  keys: Keys,
  analyser: Analyser,
  changes: TextChanges,
  firstNumber: number,
): Overlay {
  const known = overlays.get(changes);
  // A throw must not leave half an overlay behind.
  overlays.delete(changes);
  const overlay =
    known && hasOnlyGrown(known.changes, changes)
      ? known
      : { run: new Run(firstNumber, keys.version), changes: [], lengthChange: 0 };
  if (changes.size > overlay.changes.length) {
    const chunk = new ChunkBuilder(overlay.run.nextNumber, analyser);
    for (const id of [...changes.keys()].slice(overlay.changes.length)) {
      const change = changes.get(id)!;
      if (change.before !== undefined) chunk.remove(reader, keys, id, change.before);
      if (change.after !== undefined) chunk.add(id, change.after);
      overlay.changes.push(change);
    }
    overlay.run.add(chunk.encode());
    overlay.lengthChange += chunk.lengthChange;
  }
  overlays.set(changes, overlay);
  return overlay;
}

function hasOnlyGrown(known: readonly TextChange[], changes: TextChanges): boolean {
  const current = changes.values();
  return known.every((change) => change === current.next().value);
}
