// The ids of the merged documents, by number. A page holds those of many, so that naming hits takes few reads.
import { isAscii } from 'node:buffer';
import type { ByteReader, Reader, Writer } from '#kv';
import type { Keys } from './keys.js';
import type { Run } from './run.js';
import { lost, putValue, readValue, startValue } from './values.js';

export const PAGE_IDS = 64;
const CACHE_BYTES = 16 * 1024 * 1024;
/** About what keeping a page costs beside the text of its ids. */
const PAGE_OVERHEAD_BYTES = PAGE_IDS * 20;
/** A full cache starts afresh only this seldom. Each page that it takes in lengthens a pause of the garbage collector. */
const MISSES_PER_KEPT_PAGE = 256;

function pageOf(number: number): number {
  return Math.floor(number / PAGE_IDS);
}

/** Makes a string only of an id that is asked for, since a search names few of a page's documents. */
class IdPage {
  /** It has a character for each byte of the page. */
  readonly #text: string;
  readonly #isAscii: boolean;
  /** By slot, where its id starts and ends in the text. */
  readonly #bounds: number[] = [];

  constructor(input: ByteReader) {
    const { bytes, position, end } = input;
    const bounds = this.#bounds;
    this.#text = bytes.toString('latin1', position, end);
    this.#isAscii = isAscii(bytes.subarray(position, end));
    while (!input.done) {
      for (const slot = input.byte(); bounds.length < 2 * slot;) bounds.push(0);
      bounds.push(input.skip(input.varint()) - position, input.position - position);
    }
  }

  /** Undefined for a document that is gone, or that came after this copy of the page. */
  idAt(slot: number): string | undefined {
    const bounds = this.#bounds;
    if (2 * slot >= bounds.length || bounds[2 * slot] === 0) return undefined;
    const id = this.#text.slice(bounds[2 * slot], bounds[2 * slot + 1]);
    return this.#isAscii ? id : Buffer.from(id, 'latin1').toString();
  }
}

/** The pages that a run changes, in rising order. */
export function pagesOf({ firstNumber, nextNumber, removedIn }: Run): number[] {
  const pages = new Set<number>();
  for (const number of removedIn.keys()) pages.add(pageOf(number));
  for (let page = pageOf(firstNumber); page * PAGE_IDS < nextNumber; page++) pages.add(page);
  return [...pages].sort((a, b) => a - b);
}

/** Adds the ids of a run's documents to a page, and takes out those that it removes. */
export function mergeIdPage(writer: Writer, keys: Keys, run: Run, page: number): void {
  const { firstNumber, nextNumber, removedIn } = run;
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

/** Keeps pages between searches. A number never gets another id, so a page of any committed state is right. */
export class IdCache {
  readonly #pages = new Map<number, IdPage>();
  readonly #capacityBytes: number;
  #sizeBytes = 0;
  #missesWhileFull = 0;

  constructor(capacityBytes: number = CACHE_BYTES) {
    this.#capacityBytes = capacityBytes;
  }

  idOf(reader: Reader, keys: Keys, number: number): string {
    const page = pageOf(number);
    const slot = number - page * PAGE_IDS;
    const id = this.#pages.get(page)?.idAt(slot) ?? this.#read(reader, keys, page, slot);
    if (id === undefined) throw lost(`the id of its document ${number}`);
    return id;
  }

  #read(reader: Reader, keys: Keys, page: number, slot: number): string | undefined {
    const input = readValue(reader, keys.idPage(page));
    if (input === undefined) return undefined;
    if (this.#sizeBytes > this.#capacityBytes) {
      if (++this.#missesWhileFull < MISSES_PER_KEPT_PAGE * this.#pages.size) return idIn(input, slot);
      this.#pages.clear();
      this.#sizeBytes = this.#missesWhileFull = 0;
    }
    this.#sizeBytes += input.end - input.position + PAGE_OVERHEAD_BYTES;
    const ids = new IdPage(input);
    this.#pages.set(page, ids);
    return ids.idAt(slot);
  }
}

function idIn(page: ByteReader, wantedSlot: number): string | undefined {
  while (!page.done) {
    const slot = page.byte();
    const start = page.skip(page.varint());
    if (slot === wantedSlot) return page.bytes.toString('utf8', start, page.position);
  }
  return undefined;
}
