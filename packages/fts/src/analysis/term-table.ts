import { ByteWriter } from '#kv';
import { ASCII_LOWER_CASE } from './scanner.js';

export const NO_TERM = -1;

/** Unknown to whoever writes the texts, who could otherwise choose words that collide. It reaches no stored byte. */
const SEED = (Math.random() * 2 ** 32) | 0;
/** This many bytes tell most words from their neighbours. */
const SORTED_BYTES = 6;
const FIRST_SLOTS = 128;
const MOST_SLOTS_PER_TERM = 64;
/** The counting sorts share this scratch space. */
const places = new Int32Array(257);

function mix(hash: number, byte: number): number {
  const product = Math.imul(hash ^ byte, 0x9e3779b1);
  return product ^ (product >>> 15);
}

const UPPER = 1;
const LOWER = 2;
const DIGIT = 4;

/** By the ASCII code of a letter or digit, which of those three it is. */
const CASES = Uint8Array.from({ length: 0x80 }, (_, code) => (code >= 0x61 ? LOWER : code >= 0x41 ? UPPER : DIGIT));

/** Numbers terms from 0 in the order of their arrival. It keeps them as UTF-8, and makes no string of any. */
export class TermTable {
  /** The terms one after another. A term that is being looked for lies past the end. */
  private readonly text = new ByteWriter();
  private readonly starts = [0];
  /** Pairs of a hash and one more than a term's number, by open addressing. */
  private slots = new Int32Array(FIRST_SLOTS);
  private readHash = 0;
  private readEnd = 0;
  /** What `readAscii` read is all digits, or letters of one case after the first, so it has no parts. */
  isReadSimple = true;

  get size(): number {
    return this.starts.length - 1;
  }

  get sizeBytes(): number {
    return this.text.length;
  }

  /** Forgets every term. It keeps its memory, except for slots that the last terms have left mostly empty. */
  clear(): void {
    const isSparse = this.slots.length > MOST_SLOTS_PER_TERM * (this.size + 1) + FIRST_SLOTS;
    this.slots = isSparse ? new Int32Array(FIRST_SLOTS) : this.slots.fill(0);
    this.text.length = 0;
    this.starts.length = 1;
  }

  /** Reads ASCII letters and digits from `start`, but not past `limit`, for `addRead`. Gives where they end. */
  readAscii(source: string, start: number, limit: number): number {
    const bytes = this.text.reserve(limit - start);
    let at = this.text.length;
    let hash = SEED;
    let cases = 0;
    let end = start;
    for (; end < limit; end++) {
      const code = source.charCodeAt(end);
      const byte = code < 0x80 ? ASCII_LOWER_CASE[code] : 0;
      if (byte === 0) break;
      cases |= end > start ? CASES[code] : 0;
      hash = mix(hash, (bytes[at++] = byte));
    }
    const first = CASES[source.charCodeAt(start)];
    this.isReadSimple = (cases | first) === first || (cases === LOWER && first === UPPER);
    this.readHash = hash;
    this.readEnd = at;
    return end;
  }

  /** Adds, in lower case, what the call just before this one read. */
  addRead(): number {
    return this.lookUp(this.readHash, this.readEnd, true);
  }

  addBytes(source: Uint8Array, start: number, end: number): number {
    const bytes = this.text.reserve(end - start);
    let at = this.text.length;
    let hash = SEED;
    for (let i = start; i < end; i++) hash = mix(hash, (bytes[at++] = source[i]));
    return this.lookUp(hash, at, true);
  }

  add(term: string): number {
    return this.lookUpString(term, true);
  }

  /** Gives `NO_TERM` for a term that was never added. */
  find(term: string): number {
    return this.lookUpString(term, false);
  }

  textOf(term: number): string {
    return this.text.region.bytes.toString('utf8', this.starts[term], this.starts[term + 1]);
  }

  startingWith(prefix: Uint8Array): number[] {
    const { starts } = this;
    const { bytes } = this.text.region;
    const found = [];
    for (let term = 0; term < this.size; term++) {
      const start = starts[term];
      let same = 0;
      while (same < prefix.length && bytes[start + same] === prefix[same]) same++;
      if (same === prefix.length && start + same <= starts[term + 1]) found.push(term);
    }
    return found;
  }

  /** The terms from `first` up to, but without, `end`, in the order of their arrival. */
  range(first: number = 0, end: number = this.size): Int32Array {
    const terms = new Int32Array(end - first);
    for (let i = 0; i < terms.length; i++) terms[i] = first + i;
    return terms;
  }

  /** Puts terms in the order of their first bytes. */
  sorted(terms: Int32Array): Int32Array {
    for (let offset = SORTED_BYTES - 1; offset >= 0; offset--)
      terms = sortedBy(terms, (term) => this.byteOf(term, offset));
    return terms;
  }

  /** Gives 0 past the term's end. */
  byteOf(term: number, offset: number): number {
    const at = this.starts[term] + offset;
    return at < this.starts[term + 1] ? this.text.region.bytes[at] : 0;
  }

  /** Writes the term's length as a varint, then its bytes. */
  write(output: ByteWriter, term: number): void {
    const start = this.starts[term];
    const length = this.starts[term + 1] - start;
    output.varint(length);
    output.append(this.text.region.bytes, start, length);
  }

  private lookUpString(term: string, adds: boolean): number {
    const bytes = this.text.reserve(term.length * 3);
    const start = this.text.length;
    let end = start;
    let seenBits = 0;
    for (let i = 0; i < term.length; i++) seenBits |= bytes[end++] = term.charCodeAt(i);
    if (seenBits >= 0x80) end = start + bytes.write(term, start);
    let hash = SEED;
    for (let at = start; at < end; at++) hash = mix(hash, bytes[at]);
    return this.lookUp(hash, end, adds);
  }

  private lookUp(hash: number, end: number, adds: boolean): number {
    const { slots, starts, text } = this;
    const { bytes } = text.region;
    const mask = slots.length - 2;
    let slot = hash & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      if (slots[slot] !== hash) continue;
      const term = slots[slot + 1] - 1;
      let known = starts[term];
      let at = text.length;
      if (starts[term + 1] - known !== end - at) continue;
      while (at < end && bytes[at] === bytes[known++]) at++;
      if (at === end) return term;
    }
    if (!adds) return NO_TERM;
    const term = this.size;
    starts.push((text.length = end));
    slots[slot] = hash;
    slots[slot + 1] = term + 1;
    if (term * 4 > slots.length) this.grow();
    return term;
  }

  private grow(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(old.length * 4));
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = old[from] & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
  }
}

/** Sorts terms by a byte. Those with the same one keep their order. */
export function sortedBy(terms: Int32Array, byteOf: (term: number) => number): Int32Array {
  if (terms.length < 2) return terms;
  const bytes = new Uint8Array(terms.length);
  for (let i = 0; i < terms.length; i++) bytes[i] = byteOf(terms[i]);
  places.fill(0);
  for (let i = 0; i < terms.length; i++) places[bytes[i] + 1]++;
  for (let byte = 1; byte < places.length; byte++) places[byte] += places[byte - 1];
  const sorted = new Int32Array(terms.length);
  for (let i = 0; i < terms.length; i++) sorted[places[bytes[i]]++] = terms[i];
  return sorted;
}
