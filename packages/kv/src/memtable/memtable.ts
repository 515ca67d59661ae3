import { DELETE_RANGE, PUT } from '../batch/operations.js';
import type { OperationReader } from '../batch/operations.js';
import { hashKey } from '../bytes/key-hash.js';
import { Entry } from '../entry/entry-cursor.js';
import { RangeTombstones } from '../entry/range-tombstones.js';
import { MemtableCursor, readNode } from './cursor.js';
import { NONE, Skiplist } from './skiplist.js';

const MIN_ARENA_BYTES = 1024;
/** Most handles never write more, and need not pay for whole arenas. */
const FIRST_ARENA_BYTES = 256 * 1024;
const CAPACITY_BYTES_PER_FILTER_WORD = 256;
/** Overlapping range tombstones take quadratic room, so this many fill a memtable. */
const MAX_RANGE_TOMBSTONES = 512;

const found = new Entry();

/** The operations of one log, or of one transaction, sorted. Each takes the next sequence number. */
export class Memtable {
  readonly list: Skiplist;
  rangeTombstones = new RangeTombstones();
  /** The sequence number before its first operation. */
  baseSequence = 0;
  operationCount = 0;
  sizeBytes = 0;
  logNumber = 0;
  logBytes = 0;
  commitCount = 0;
  /** How many views read it. */
  references = 0;
  private readonly capacityBytes: number;
  private readonly arenaBytes: number;
  /** A Bloom filter with three bits in one word, which spares most lookups the search. */
  private readonly filter: Int32Array;

  /** `shareable` arenas can be read by the worker in place. Both kinds grow past the capacity if they must. */
  constructor(capacityBytes: number, shareable: boolean) {
    const arenaBytes = Math.max(MIN_ARENA_BYTES, Math.ceil((capacityBytes * 1.125) / 8) * 8);
    const Arena = shareable ? SharedArrayBuffer : ArrayBuffer;
    const firstBytes = Math.min(arenaBytes, FIRST_ARENA_BYTES);
    this.list = new Skiplist({ nodes: new Arena(firstBytes), values: new Arena(firstBytes) }, arenaBytes);
    this.filter = new Int32Array(2 ** Math.floor(Math.log2(arenaBytes / CAPACITY_BYTES_PER_FILTER_WORD)));
    this.capacityBytes = capacityBytes;
    this.arenaBytes = arenaBytes;
  }

  get sequence(): number {
    return this.baseSequence + this.operationCount;
  }

  /** False also for a commit that would make the arenas grow, unless it would do that to empty ones too. */
  hasRoomFor(commitBytes: number): boolean {
    const { sizeBytes, capacityBytes } = this;
    if (sizeBytes >= capacityBytes || this.rangeTombstones.all.length >= MAX_RANGE_TOMBSTONES) return false;
    return sizeBytes + commitBytes <= this.arenaBytes || commitBytes > capacityBytes;
  }

  /** Whether its arenas are still near their usual size. */
  get isWorthReusing(): boolean {
    return this.sizeBytes <= this.capacityBytes * 1.5 + MIN_ARENA_BYTES;
  }

  /** Empties it. Nothing may be reading it. */
  reset(baseSequence: number, logNumber: number): void {
    if (this.operationCount > 0) this.filter.fill(0);
    if (this.rangeTombstones.all.length > 0) this.rangeTombstones = new RangeTombstones();
    this.list.clear();
    this.baseSequence = baseSequence;
    this.logNumber = logNumber;
    this.operationCount = this.sizeBytes = this.logBytes = this.commitCount = 0;
  }

  apply(operations: OperationReader): void {
    const { list, filter } = this;
    const { region } = operations;
    while (operations.next()) {
      const { kind, keyStart, keyLength } = operations;
      const ordinal = ++this.operationCount;
      this.sizeBytes += operations.sizeBytes;
      if (kind === DELETE_RANGE) {
        const [start, end] = [operations.key(), operations.value()].map((bound) => Buffer.from(bound));
        this.rangeTombstones.add({ start, end, sequence: this.sequence });
      } else {
        list.insert(region, keyStart, keyLength, kind === PUT ? operations.valueLength : -1, ordinal);
        const hash = hashKey(region.bytes, keyStart, keyLength);
        filter[hash & (filter.length - 1)] |= filterBits(hash);
      }
    }
  }

  /** Takes back the operations that were applied last. Their sequence numbers are not used again. */
  undo(operations: OperationReader): void {
    while (operations.next()) {
      if (operations.kind === DELETE_RANGE) this.rangeTombstones.removeNewest();
      else this.list.removeNewest(operations.key());
    }
  }

  /** The key's newest entry up to the sequence number `limit`, borrowed until the next lookup. */
  find(key: Uint8Array, length: number, hash: number, limit: number): Entry | undefined {
    const bits = filterBits(hash);
    if ((this.filter[hash & (this.filter.length - 1)] & bits) !== bits) return undefined;
    const node = this.list.find(key, length, limit - this.baseSequence);
    if (node === NONE) return undefined;
    readNode(this.list, node, this.baseSequence, found);
    return found;
  }

  cursor(limit: number): MemtableCursor {
    const cursor = new MemtableCursor(this.list, this.baseSequence);
    cursor.limit = cursor.maxSequence = Math.min(limit, this.sequence);
    return cursor;
  }
}

function filterBits(hash: number): number {
  return (1 << (hash >>> 27)) | (1 << (hash >>> 22)) | (1 << (hash >>> 17));
}
