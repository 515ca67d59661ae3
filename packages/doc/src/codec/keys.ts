// The key layout: see docs/format-documents.md.

/** The keys of one collection's documents, or of one index. */
export interface KeySpace {
  /** Starts every key of the space, and no other key. */
  readonly prefix: Buffer;
  /** The first key past the space. */
  readonly end: Buffer;
}

/** Space 0 holds the catalog. Every collection and index has a higher one, which is never used again. */
export function keySpace(id: number): KeySpace {
  const bytes = [];
  for (; id > 0x7f; id >>>= 7) bytes.push((id & 0x7f) | 0x80);
  return { prefix: Buffer.from([...bytes, id]), end: Buffer.from([...bytes, id + 1]) };
}

/** The catalog's keys of one kind, each about one space. */
class CatalogSection implements KeySpace {
  readonly prefix: Buffer;
  readonly end: Buffer;

  constructor(letter: string) {
    this.prefix = Buffer.from([0, letter.charCodeAt(0)]);
    this.end = Buffer.from([0, letter.charCodeAt(0) + 1]);
  }

  key(id: number): Buffer {
    const key = Buffer.concat([this.prefix], 6);
    key.writeUInt32BE(id, 2);
    return key;
  }

  idOf(key: Buffer): number {
    return key.readUInt32BE(2);
  }
}

export const MULTIKEY_FIELDS: CatalogSection = new CatalogSection('a');
export const UNFINISHED_BUILDS: CatalogSection = new CatalogSection('b');
export const DEFINITIONS: KeySpace = new CatalogSection('c');
export const COUNTS: CatalogSection = new CatalogSection('n');
export const RANKS: CatalogSection = new CatalogSection('r');
export const SHAPES: CatalogSection = new CatalogSection('s');
export const USED_IDS: CatalogSection = new CatalogSection('u');
export const FORMAT_KEY: Buffer = Buffer.from('\0v');

/** Second copies of the definitions and shapes, for repair. They lie past every space, and so in other blocks. */
export const SPARES: KeySpace = { prefix: Buffer.from('ffffffff7e', 'hex'), end: Buffer.from('ffffffff7f', 'hex') };

export function spareKey(key: Buffer): Buffer {
  return Buffer.concat([SPARES.prefix, key]);
}

export function definitionKey(collectionName: string): Buffer {
  return Buffer.concat([DEFINITIONS.prefix, Buffer.from(collectionName)]);
}
