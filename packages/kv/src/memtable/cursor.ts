import { copyRegion } from '../bytes/region.js';
import { EntryCursor } from '../entry/entry-cursor.js';
import type { Entry } from '../entry/entry-cursor.js';
import { Arena } from './arena.js';
import type { Arenas } from './arena.js';
import { HEAD, KEY, KEY_LENGTH, NEXT, NONE, ORDINAL, PREVIOUS, VALUE_LENGTH, VALUE_START, tailOf } from './layout.js';
import { Skiplist } from './skiplist.js';
import { olderVersion, visibleVersion } from './versions.js';

export function readVersion({ words, values }: Arena, version: number, baseSequence: number, entry: Entry): void {
  const valueLength = words[version + VALUE_LENGTH];
  entry.sequence = baseSequence + words[version + ORDINAL];
  entry.isTombstone = valueLength < 0;
  entry.valueRegion = values;
  entry.valueStart = words[version + VALUE_START];
  entry.valueEnd = entry.valueStart + Math.max(valueLength, 0);
}

/**
 * Stands on each key once, at its newest version up to `limit`. A key that has none shows the sequence number
 * `Infinity`. It stays valid while the memtable grows.
 */
export class MemtableCursor extends EntryCursor {
  protected readonly list: Skiplist;
  protected readonly baseSequence: number;
  protected node: number = NONE;
  protected version: number = NONE;

  constructor(list: Skiplist, baseSequence: number) {
    super();
    this.list = list;
    this.baseSequence = baseSequence;
  }

  seek(target: Uint8Array | undefined): void {
    const { list } = this;
    this.moveTo(target ? list.arena.words[list.before(target, target.length) + NEXT] : list.first());
  }

  seekBefore(target: Uint8Array | undefined): void {
    this.moveTo(target ? this.list.before(target, target.length) : this.list.last());
  }

  next(): void {
    this.moveTo(this.list.arena.words[this.node + NEXT]);
  }

  previous(): void {
    this.moveTo(this.list.arena.words[this.node + PREVIOUS]);
  }

  private moveTo(node: number): void {
    this.node = node;
    this.valid = node > HEAD;
    if (!this.valid) return;
    const { arena } = this.list;
    const length = arena.words[node + KEY_LENGTH];
    if (length > this.keyRegion.bytes.length) this.keyRegion = this.keyRegion.grown(length, 0);
    copyRegion(arena.nodes, (node + KEY) * 4, length, this.keyRegion, 0);
    this.keyLength = length;
    this.version = visibleVersion(arena.words, tailOf(arena.words, node), this.limit - this.baseSequence);
    if (this.version === NONE) this.sequence = Infinity;
    else readVersion(arena, this.version, this.baseSequence, this);
  }
}

/** Walks every version in a frozen memtable, forwards only. It needs only the memory, so it works on any thread. */
export class FlushCursor extends MemtableCursor {
  constructor(arenas: Arenas, baseSequence: number) {
    super(new Skiplist(new Arena(arenas)), baseSequence);
  }

  override next(): void {
    const { arena } = this.list;
    this.version = olderVersion(arena.words, tailOf(arena.words, this.node), this.version);
    if (this.version === NONE) super.next();
    else readVersion(arena, this.version, this.baseSequence, this);
  }
}
