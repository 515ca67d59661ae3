import type { Reader } from '#kv';
import type { Analyser } from '../analysis/analyser.js';
import type { Texts } from '../analysis/token.js';
import { type TextChange, type TextChanges, ChunkBuilder } from './chunk.js';
import type { Keys } from './keys.js';
import { Run } from './run.js';

/** What a transaction has changed, and not committed. */
export interface Uncommitted {
  readonly changes: TextChanges;
  /** Each id, whenever its change was set or taken back. It only grows. */
  readonly changedIds: readonly string[];
}

/** What an overlay holds of one document. */
interface Applied {
  /** Undefined if it was taken back. */
  readonly change: TextChange | undefined;
  readonly committed: Texts | undefined;
  /** Undefined if it has no terms in the overlay. */
  readonly added: { readonly number: number; readonly texts: Texts } | undefined;
}

/** A transaction's own changes, as a run that follows the stored one. */
export class Overlay {
  readonly run: Run;
  lengthChange = 0;
  readonly #applied = new Map<string, Applied>();
  #knownCount = 0;
  #replacedCount = 0;

  constructor(run: Run) {
    this.run = run;
  }

  /** Whether it holds mostly versions that were replaced, which each search would have to pass over. */
  get isWorn(): boolean {
    return this.#replacedCount > this.#applied.size;
  }

  numberOf(id: string): number | undefined {
    return this.#applied.get(id)?.added?.number;
  }

  catchUp(reader: Reader, keys: Keys, analyser: Analyser, { changes, changedIds }: Uncommitted): void {
    const ids = this.#knownCount === 0 ? changes.keys() : changedIds.slice(this.#knownCount);
    let chunk: ChunkBuilder | undefined;
    for (const id of ids) {
      const [change, earlier] = [changes.get(id), this.#applied.get(id)];
      if (change === earlier?.change) continue;
      chunk ??= new ChunkBuilder(this.run.nextNumber, analyser);
      const committed = earlier ? earlier.committed : change?.before;
      if (earlier?.added !== undefined) {
        chunk.removeUnstored(earlier.added.number, earlier.added.texts);
        this.#replacedCount++;
      } else if (earlier === undefined && committed !== undefined) {
        chunk.remove(reader, keys, id, committed);
      }
      // The committed text has been removed, so it comes back under a new number.
      const texts = change ? change.after : committed;
      const number = texts && chunk.add(id, texts);
      this.#applied.set(id, {
        change,
        committed,
        added: texts && number !== undefined ? { number, texts } : undefined,
      });
    }
    this.#knownCount = changedIds.length;
    if (chunk === undefined) return;
    this.run.add(chunk.encode());
    this.lengthChange += chunk.lengthChange;
  }
}

/** Spares a transaction that searches often from analysing all its writes each time. */
const overlays = new WeakMap<Uncommitted, Overlay>();

/** One `uncommitted` must always come with the same snapshot, whose next document number is `firstNumber`. */
export function overlayOf(
  reader: Reader,
  keys: Keys,
  analyser: Analyser,
  uncommitted: Uncommitted,
  firstNumber: number,
): Overlay {
  const known = overlays.get(uncommitted);
  // A throw must not leave half an overlay behind.
  overlays.delete(uncommitted);
  const overlay = known && !known.isWorn ? known : new Overlay(new Run(firstNumber, keys.version));
  overlay.catchUp(reader, keys, analyser, uncommitted);
  overlays.set(uncommitted, overlay);
  return overlay;
}
