import { getHeapStatistics } from 'node:v8';
import { VarveError } from '#kv';
import type { Job } from '../execute/meter.js';
import { sizeOf } from '../value/size.js';
import type { Fields } from '../value/value.js';
import type { Flow } from './stage.js';

const MIB = 1024 * 1024;
/** Any heap has room for this much, so a small pipeline need not ask how large it is. */
const ALWAYS_ALLOWED_BYTES = 4 * MIB;

let heapBytes: number | undefined;

function shareOfHeap(share: number): number {
  return Math.floor(share * (heapBytes ??= getHeapStatistics().heap_size_limit));
}

/** Counts what the stages of one run keep, and refuses before the heap is full. */
export class Memory {
  bytes = 0;
  peakBytes = 0;
  readonly #maxBytes: number | undefined;

  /** Without `maxBytes`, the limit is a quarter of the heap. */
  constructor(maxBytes: number | undefined) {
    this.#maxBytes = maxBytes;
  }

  /** Whether the stages would then hold no more than this share of their limit. */
  hasRoom(bytes: number, share = 1): boolean {
    const total = (this.bytes + bytes) / share;
    return (this.#maxBytes === undefined && total <= ALWAYS_ALLOWED_BYTES) || total <= this.#limit;
  }

  add(bytes: number, owner: string): void {
    this.bytes += bytes;
    if (this.bytes <= this.peakBytes) return;
    this.peakBytes = this.bytes;
    if (this.hasRoom(0)) return;
    const origin = this.#maxBytes === undefined ? 'a quarter of the heap' : 'as it was asked to';
    throw new VarveError(
      'LimitExceeded',
      `${owner} needs more memory than the pipeline's limit of ${this.#limit} bytes (${origin}). Narrow it with ` +
        '$match, $project or $limit, add an index that serves it, or raise the option maxMemoryBytes.',
    );
  }

  /** The results that are gathered for a caller may, with what the stages hold, fill half of the heap. */
  checkResults(resultBytes: number): void {
    if (resultBytes <= ALWAYS_ALLOWED_BYTES) return;
    const limit = Math.max(shareOfHeap(1 / 2), this.#limit);
    if (resultBytes + this.bytes <= limit) return;
    throw new VarveError(
      'LimitExceeded',
      `The pipeline's results need more memory than the limit of ${limit} bytes. Stream them with for...of.`,
    );
  }

  get #limit(): number {
    return this.#maxBytes ?? shareOfHeap(1 / 4);
  }
}

/** What one stage keeps. */
export class Holding {
  bytes = 0;
  readonly #memory: Memory;
  readonly #owner: string;
  #takenBytes = 0;
  #takenCount = 0;

  constructor(memory: Memory, owner: string) {
    this.#memory = memory;
    this.#owner = owner;
  }

  /** Takes a negative number too. */
  readonly add = (bytes: number): void => {
    this.bytes += bytes;
    this.#memory.add(bytes, this.#owner);
  };

  /** For a holder that drops items unseen: it has taken one of this size, and now has `count`, of the average size. */
  keep(bytes: number, count: number): void {
    this.#takenBytes += bytes;
    this.#resize(Math.ceil((count * this.#takenBytes) / ++this.#takenCount));
  }

  #resize(bytes: number): void {
    this.add(bytes - this.bytes);
  }

  release(): void {
    this.#resize(0);
  }
}

export function* gather(flow: Flow, holding: Holding): Job<Fields[]> {
  const documents: Fields[] = [];
  for (const document of flow) {
    if (document === undefined) {
      yield;
    } else {
      holding.add(sizeOf(document));
      documents.push(document);
    }
  }
  return documents;
}
