// The key layout: see docs/format-text.md.
import type { Bounds, Cursor, Reader } from '#kv';
import type { TextVersion } from '../analysis/analyser.js';

export const BLOCKS = 0x62;
export const ENTRIES = 0x65;
export const HEADS = 0x68;
export const ID_PAGES = 0x69;
export const CHUNKS = 0x72;
const STATE = 0x73;

const NUMBER_BYTES = 6;
/** Every document number is below this. */
const NUMBER_LIMIT: number = 2 ** 48 - 1;

/** Makes and reads the keys of one index. Each key is a new buffer. */
export class Keys {
  /** The format of the values under these keys. */
  readonly version: TextVersion;
  readonly state: Buffer;
  private readonly prefix: Uint8Array;

  constructor(prefix: Uint8Array, version: TextVersion) {
    this.version = version;
    this.prefix = Buffer.from(prefix);
    this.state = this.make(STATE, '', 0);
  }

  entry(id: string): Buffer {
    return this.make(ENTRIES, id, 0);
  }

  idPage(page: number): Buffer {
    return withNumber(this.make(ID_PAGES, '', NUMBER_BYTES), page);
  }

  chunk(chunk: number): Buffer {
    return withNumber(this.make(CHUNKS, '', NUMBER_BYTES), chunk);
  }

  head(term: string): Buffer {
    return this.make(HEADS, term, 0);
  }

  /** A block is keyed by a number that none of its documents exceeds, so a seek finds the block of a document. */
  block(term: string, last: number): Buffer {
    return withNumber(this.make(BLOCKS, `${term}\0`, NUMBER_BYTES), last);
  }

  blocksOf(term: string): Bounds {
    return { lower: this.block(term, 0), upper: this.block(term, NUMBER_LIMIT) };
  }

  /** The keys of a section whose text starts with `start`. No UTF-8 holds the byte 0xff, and no number starts so. */
  section(section: number, start: string = ''): Bounds {
    const upper = this.make(section, start, 1);
    upper[upper.length - 1] = 0xff;
    return { lower: upper.subarray(0, -1), upper };
  }

  /** The term of a head. */
  textAt(cursor: Cursor): string {
    return cursor.keyBytes.toString('utf8', this.prefix.length + 1, cursor.keyLength);
  }

  private make(section: number, text: string, spareBytes: number): Buffer {
    const { prefix } = this;
    let seenBits = 0;
    for (let i = 0; i < text.length; i++) seenBits |= text.charCodeAt(i);
    const isAscii = seenBits < 0x80;
    const key = Buffer.allocUnsafe(prefix.length + 1 + (isAscii ? text.length : Buffer.byteLength(text)) + spareBytes);
    let at = 0;
    for (; at < prefix.length; at++) key[at] = prefix[at];
    key[at++] = section;
    if (isAscii) for (let i = 0; i < text.length; i++) key[at++] = text.charCodeAt(i);
    else key.write(text, at);
    return key;
  }
}

function withNumber(key: Buffer, number: number): Buffer {
  key.writeUIntBE(number, key.length - NUMBER_BYTES, NUMBER_BYTES);
  return key;
}

/** The number that ends the key of a block or an id page. */
export function numberAt(cursor: Cursor): number {
  return cursor.keyBytes.readUIntBE(cursor.keyLength - NUMBER_BYTES, NUMBER_BYTES);
}

export function forEachKey(reader: Reader, bounds: Bounds, visit: (cursor: Cursor) => void): void {
  const cursor = reader.cursor(bounds);
  try {
    while (cursor.next()) visit(cursor);
  } finally {
    cursor.close();
  }
}
