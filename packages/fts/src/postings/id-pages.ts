// The ids of the merged documents, by number. A page holds those of many, so that naming hits takes few reads.
import { ByteReader, type Reader, type Writer } from '../../../kv/src/index.js';
import type { Keys } from './keys.js';
import type { Run } from './run.js';
import { copyOf, lost, putValue, readValue, startValue } from './values.js';

export const PAGE_IDS = 64;
const CACHE_BYTES = 8 * 1024 * 1024;
/** About what keeping a page costs beside its bytes. */
const PAGE_OVERHEAD_BYTES = 200;

function pageOf(number: number): number {
  return Math.floor(number / PAGE_IDS);
}

/** Undefined for a document that is gone, or that came after this copy of the page. */
function idIn(page: Buffer, slot: number): string | undefined {
  const input = new ByteReader(page);
  while (!input.done) {
    const found = input.byte();
    const start = input.skip(input.varint());
    if (found === slot) return page.toString('utf8', start, input.position);
  }
  return undefined;
}

/** Adds the ids of a run's documents, and takes out those that it removes. */
export function mergeIds(writer: Writer, keys: Keys, run: Run): void {
  const { firstNumber, nextNumber, removedIn } = run;
  const pages = new Set(Array.from(removedIn.keys(), pageOf));
  for (let page = pageOf(firstNumber); page * PAGE_IDS < nextNumber; page++) pages.add(page);
  for (const page of pages) {
    const key = keys.idPage(page);
    const first = page * PAGE_IDS;
    const stored = first < firstNumber ? readValue(writer, key) : undefined;
    const output = startValue();
    const copy = (slot: number, input: ByteReader): void => {
      const start = input.position;
      input.skip(input.varint());
      if (removedIn.has(first + slot)) return;
      output.varint(slot);
      output.append(input.bytes, start, input.position - start);
    };
    if (stored !== undefined) while (!stored.done) copy(stored.byte(), stored);
    const end = Math.min(first + PAGE_IDS, nextNumber);
    for (let number = Math.max(first, firstNumber); number < end; number++) copy(number - first, run.idInput(number));
    if (output.length > 0) putValue(writer, key, output);
    else if (stored !== undefined) writer.delete(key);
  }
}

/** Keeps pages between searches. A number never gets another id, so a page of any committed state is right. */
export class IdCache {
  private readonly pages = new Map<number, Buffer>();
  private sizeBytes = 0;

  idOf(reader: Reader, keys: Keys, number: number): string {
    const page = pageOf(number);
    const slot = number % PAGE_IDS;
    const kept = this.pages.get(page);
    const id = (kept && idIn(kept, slot)) ?? idIn(this.load(reader, keys, page), slot);
    if (id === undefined) throw lost(`the id of its document ${number}`);
    return id;
  }

  private load(reader: Reader, keys: Keys, page: number): Buffer {
    const input = readValue(reader, keys.idPage(page));
    const bytes = input ? copyOf(input) : Buffer.alloc(0);
    if (this.sizeBytes > CACHE_BYTES) {
      this.pages.clear();
      this.sizeBytes = 0;
    }
    this.sizeBytes += bytes.length + PAGE_OVERHEAD_BYTES;
    this.pages.set(page, bytes);
    return bytes;
  }
}
