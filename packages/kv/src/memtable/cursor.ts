import { copyRegion } from '../bytes/region.js';
import { EntryCursor } from '../entry/entry-cursor.js';
import type { Entry } from '../entry/entry-cursor.js';
import { HEAD, KEY, KEY_LENGTH, NEXT, NONE, ORDINAL, PREVIOUS, VALUE_LENGTH, VALUE_START } from './skiplist.js';
import type { Skiplist } from './skiplist.js';

export function readNode(list: Skiplist, node: number, baseSequence: number, entry: Entry): void {
  const { words } = list;
  const valueLength = words[node + VALUE_LENGTH];
  entry.sequence = baseSequence + words[node + ORDINAL];
  entry.isTombstone = valueLength < 0;
  entry.valueRegion = list.values;
  entry.valueStart = words[node + VALUE_START];
  entry.valueEnd = entry.valueStart + Math.max(valueLength, 0);
}

/** Stays valid while the skiplist grows. */
export class MemtableCursor extends EntryCursor {
  private readonly list: Skiplist;
  private readonly baseSequence: number;
  private node = NONE;

  constructor(list: Skiplist, baseSequence: number) {
    super();
    this.list = list;
    this.baseSequence = baseSequence;
  }

  seek(target: Uint8Array | undefined): void {
    const { list } = this;
    this.moveTo(target ? list.words[list.before(target, target.length) + NEXT] : list.first());
  }

  seekBefore(target: Uint8Array | undefined): void {
    this.moveTo(target ? this.list.before(target, target.length) : this.list.last());
  }

  next(): void {
    this.moveTo(this.list.words[this.node + NEXT]);
  }

  previous(): void {
    this.moveTo(this.list.words[this.node + PREVIOUS]);
  }

  private moveTo(node: number): void {
    this.node = node;
    this.valid = node > HEAD;
    if (!this.valid) return;
    const { list } = this;
    const length = list.words[node + KEY_LENGTH];
    if (length > this.keyRegion.bytes.length) this.keyRegion = this.keyRegion.grown(length, 0);
    copyRegion(list.nodes, (node + KEY) * 4, length, this.keyRegion, 0);
    this.keyLength = length;
    readNode(list, node, this.baseSequence, this);
  }
}
