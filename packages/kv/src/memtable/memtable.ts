import { DELETE_RANGE, PUT } from '../batch/operations.js';
import type { OperationReader } from '../batch/operations.js';
import { hashKey } from '../bytes/key-hash.js';
import { Entry } from '../entry/entry-cursor.js';
import { Gaps } from '../entry/gaps.js';
import { RangeTombstones } from '../entry/range-tombstones.js';
import { Arena } from './arena.js';
import { MemtableCursor, readVersion } from './cursor.js';
import { KeyIndex } from './key-index.js';
import { FIRST_VERSION, KEY, KEY_LENGTH, NEWEST, NONE, ORDINAL, VALUE_LENGTH, VALUE_START, tailOf } from './layout.js';
import { Skiplist } from './skiplist.js';
import { olderVersion, pushVersion, visibleVersion } from './versions.js';

const MIN_ARENA_BYTES = 1024;
/** Most handles never write more, and need not pay for whole arenas. */
const FIRST_ARENA_BYTES = 32 * 1024;
const CAPACITY_BYTES_PER_BUCKET = 128;
export const RECENT_OPERATIONS = 4096;

const found = new Entry();

/** The operations of one log, or of one transaction, sorted. Each takes the next sequence number. */
export class Memtable {
  readonly list: Skiplist;
  rangeTombstones = new RangeTombstones();
  /** The sequence number before its first operation. */
  baseSequence = 0;
  operationCount = 0;
  /** How many of its operations `prune` has taken out. */
  prunedCount = 0;
  sizeBytes = 0;
  logNumber = 0;
  logBytes = 0;
  commitCount = 0;
  /** How many views read it. */
  references = 0;
  /** Those of the state that it is the newest part of. It keeps them true as it takes writes. */
  gaps!: Gaps;
  /** The nodes of the last operations, in a ring by their ordinals. `NONE` stands for the deletion of a range. */
  readonly recentNodes: Int32Array = new Int32Array(RECENT_OPERATIONS);
  private readonly capacityBytes: number;
  private readonly arenaBytes: number;
  private readonly index: KeyIndex;
  /** The nodes whose earlier versions a deletion has come over, in that order, and how many `prune` has passed. */
  #deleted: number[] = [];
  #passedCount = 0;

  /** `shareable` arenas can be read by the worker in place. Both kinds grow past the capacity if they must. */
  constructor(capacityBytes: number, { shareable }: { shareable: boolean }) {
    const arenaBytes = Math.max(MIN_ARENA_BYTES, Math.ceil((capacityBytes * 1.125) / 8) * 8);
    const Memory = shareable ? SharedArrayBuffer : ArrayBuffer;
    const firstBytes = Math.min(arenaBytes, FIRST_ARENA_BYTES);
    this.list = new Skiplist(new Arena({ nodes: new Memory(firstBytes), values: new Memory(firstBytes) }, arenaBytes));
    this.index = new KeyIndex(this.list, 2 ** Math.floor(Math.log2(arenaBytes / CAPACITY_BYTES_PER_BUCKET)));
    this.capacityBytes = capacityBytes;
    this.arenaBytes = arenaBytes;
  }

  get sequence(): number {
    return this.baseSequence + this.operationCount;
  }

  /** False also for a commit that would make the arenas grow, unless it would do that to empty ones too. */
  hasRoomFor(commitBytes: number): boolean {
    const { sizeBytes, capacityBytes } = this;
    if (sizeBytes >= capacityBytes) return false;
    return sizeBytes + commitBytes <= this.arenaBytes || commitBytes > capacityBytes;
  }

  /** Whether its arenas are still near their usual size. */
  get isWorthReusing(): boolean {
    return this.sizeBytes <= this.capacityBytes * 1.5 + MIN_ARENA_BYTES;
  }

  /** Empties it. Nothing may be reading it. */
  reset(baseSequence: number, logNumber: number, gaps: Gaps): void {
    this.index.clear();
    if (this.rangeTombstones.all.length > 0) this.rangeTombstones = new RangeTombstones();
    this.list.clear();
    this.baseSequence = baseSequence;
    this.logNumber = logNumber;
    this.gaps = gaps;
    this.operationCount = this.sizeBytes = this.logBytes = this.commitCount = 0;
    if (this.#deleted.length > 0) this.#deleted = [];
    this.prunedCount = this.#passedCount = 0;
  }

  /** Takes a commit. */
  apply(operations: OperationReader): void {
    const { operationCount } = this;
    this.gather(operations);
    this.list.linkFullGroup(this.operationCount - operationCount);
  }

  /** `apply` that leaves the ordering of new keys to the first scan, for a memtable that may never have one. */
  gather(operations: OperationReader): void {
    const { gaps } = this;
    while (operations.next()) {
      this.operationCount++;
      this.sizeBytes += operations.sizeBytes;
      gaps.sequence = this.sequence;
      if (operations.kind === DELETE_RANGE) {
        const [start, end] = [operations.key(), operations.value()].map((bound) => Buffer.from(bound));
        this.rangeTombstones.add({ start, end, sequence: this.sequence });
        this.recentNodes[this.operationCount % RECENT_OPERATIONS] = NONE;
      } else {
        if (operations.kind === PUT) gaps.exclude(operations.bytes, operations.keyStart, operations.keyLength);
        this.insert(operations);
      }
    }
  }

  /** Takes back the operations that were applied last. Their sequence numbers are not used again. */
  undo(operations: OperationReader): void {
    const { words } = this.list.arena;
    // It counts as an operation, so that no cursor from before it notes a gap.
    this.operationCount++;
    this.gaps.sequence = this.sequence;
    while (operations.next()) {
      const { kind, bytes, keyStart, keyLength } = operations;
      if (kind === DELETE_RANGE) {
        this.rangeTombstones.removeNewest();
        this.gaps = new Gaps(this.sequence);
      } else {
        // A deletion that is undone brings its key back.
        if (kind !== PUT) this.gaps.exclude(bytes, keyStart, keyLength);
        const tail = tailOf(words, this.index.find(bytes, keyStart, keyLength, hashKey(bytes, keyStart, keyLength)));
        words[tail + NEWEST] = olderVersion(words, tail, words[tail + NEWEST]);
      }
    }
  }

  /**
   * Looks at up to `most` deleted keys, and tells whether more are due. As a flush would, it takes out those that were
   * deleted by the sequence number `limit`, unless the deletion hides a value in an older memtable or a table.
   */
  prune(most: number, limit: number, hidesValue: (key: Buffer) => boolean): boolean {
    const { words, nodes } = this.list.arena;
    for (; this.#passedCount < this.#deleted.length; this.#passedCount++) {
      if (most-- === 0) return true;
      const node = this.#deleted[this.#passedCount];
      const tail = tailOf(words, node);
      const newest = words[tail + NEWEST];
      if (newest === NONE || words[newest + VALUE_LENGTH] >= 0) continue;
      if (this.baseSequence + words[newest + ORDINAL] > limit) break;
      const key = nodes.bytes.subarray((node + KEY) * 4, (node + KEY) * 4 + words[node + KEY_LENGTH]);
      if (hidesValue(key)) continue;
      this.list.remove(node);
      this.index.remove(node, hashKey(key, 0, key.length));
      for (let version = newest; version !== NONE; version = olderVersion(words, tail, version)) this.prunedCount++;
      words[tail + NEWEST] = NONE;
    }
    return false;
  }

  /** The key's newest entry up to the sequence number `limit`, borrowed until the next lookup. */
  find(key: Uint8Array, length: number, hash: number, limit: number): Entry | undefined {
    const node = this.index.find(key, 0, length, hash);
    if (node === NONE) return undefined;
    const { arena } = this.list;
    const version = visibleVersion(arena.words, tailOf(arena.words, node), limit - this.baseSequence);
    if (version === NONE) return undefined;
    readVersion(arena, version, this.baseSequence, found);
    return found;
  }

  cursor(limit: number): MemtableCursor {
    const cursor = new MemtableCursor(this.list, this.baseSequence);
    cursor.limit = cursor.maxSequence = Math.min(limit, this.sequence);
    return cursor;
  }

  /** Memory is taken before anything refers to it, so that running out leaves no half-made entry. */
  private insert({ region, kind, keyStart, keyLength, valueLength }: OperationReader): void {
    const { list, index } = this;
    const { arena } = list;
    const valueStart = arena.storeValue(region, keyStart + keyLength, valueLength);
    const isRising = index.isRising(region.bytes, keyStart, keyLength);
    const hash = isRising ? 0 : hashKey(region.bytes, keyStart, keyLength);
    const known = isRising ? NONE : index.find(region.bytes, keyStart, keyLength, hash);
    const node = known === NONE ? list.add(region, keyStart, keyLength) : known;
    const tail = tailOf(arena.words, node);
    const version = known === NONE ? tail + FIRST_VERSION : pushVersion(arena, tail);
    const { words } = arena;
    words[version + ORDINAL] = this.operationCount;
    words[version + VALUE_START] = valueStart;
    words[version + VALUE_LENGTH] = kind === PUT ? valueLength : -1;
    words[tail + NEWEST] = version;
    this.recentNodes[this.operationCount % RECENT_OPERATIONS] = node;
    if (isRising) index.leaveOut(node);
    else if (known === NONE) index.add(node, hash);
    else if (kind !== PUT) this.#deleted.push(node);
  }
}
