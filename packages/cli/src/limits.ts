// What one row may take. Past these, reading it could exhaust the heap: see docs/import-export.md.

import { VarveError, load } from '#kv';

const MIB = 1024 * 1024;
/** Even under a heap of 256 MB there is room for a whole document of base64. */
const SMALL_HEAP = { rowLength: 24 * MIB, values: 1_000_000 };
/** The largest document takes less, even with every character escaped. */
const LARGE_HEAP = { rowLength: 128 * MIB, values: 16_777_216 };

/** This is Excel's limit too. */
export const MAX_COLUMNS = 16_384;
/** This is past what a document or a filter may have, even with every level wrapped, and well within the stack. */
export const MAX_DEPTH = 400;
/** A shorter text is within every limit but that of depth, and cannot overflow the stack. */
const SURELY_SMALL = 4096;

const [QUOTE, COMMA, OPEN_ARRAY, BACKSLASH, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('",[\\]{}');

export function heapBytes(): number {
  return (load('node:v8') as typeof import('node:v8')).getHeapStatistics().heap_size_limit;
}

function limits(): typeof SMALL_HEAP {
  return heapBytes() < 1024 * MIB ? SMALL_HEAP : LARGE_HEAP;
}

export function isRowTooLong(length: number): boolean {
  return length > SMALL_HEAP.rowLength && length > limits().rowLength;
}

export function rowLimit(): string {
  return `the limit of ${limits().rowLength / MIB} MiB for a row`;
}

export function rowTooLong(subject: string): VarveError {
  return new VarveError('LimitExceeded', `${subject} goes on past ${rowLimit()}. A document holds at most 16 MiB.`);
}

export function tooDeep(): VarveError {
  return new VarveError('LimitExceeded', 'The value nests too deeply: the limit for a document is 100 levels.');
}

/** Refuses JSON that would take many times its length in memory, before it is parsed. */
export function checkJsonSize(json: string): void {
  if (json.length < SURELY_SMALL) return;
  let depth = 0;
  let values = 0;
  for (let at = 0; at < json.length; at++) {
    const code = json.charCodeAt(at);
    if (code === QUOTE) {
      for (at++; at < json.length && json.charCodeAt(at) !== QUOTE; at++) if (json.charCodeAt(at) === BACKSLASH) at++;
    } else if (code === COMMA) {
      values++;
    } else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) {
      depth--;
    } else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
      values++;
      if (++depth > MAX_DEPTH) throw tooDeep();
    }
  }
  if (values <= SMALL_HEAP.values || values <= limits().values) return;
  throw new VarveError(
    'LimitExceeded',
    `The JSON is past the limit of ${limits().values.toLocaleString('en')} values for a row.`,
  );
}
