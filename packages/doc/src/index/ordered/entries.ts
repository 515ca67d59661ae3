import { type DocumentId, appendId } from '../../codec/id.js';
import { KeyWriter } from '../../value/key-writer.js';
import type { Fields } from '../../value/value.js';
import type { OrderedIndex } from './ordered-index.js';
import { type Tuple, distinctTuples, tuplesOf } from './tuples.js';

/** The bytes of one entry, in a buffer that the next entry reuses: its key, and then its value. */
export class EncodedEntry extends KeyWriter {
  keyLength = 0;
  /**
   * A claim is the entry of a unique value. Its key leaves out the id, so that two claims to one value meet at one
   * key, and its value is the id. Any other entry's key ends in the id, and its value is empty.
   */
  isClaim = false;
  /** Bit i is set if the value of field i was too long for a key. */
  truncatedFields = 0;
}

const entry = new EncodedEntry();

/** The result holds until the next call. */
export function encodeEntry(index: OrderedIndex, id: DocumentId, tuple: Tuple): EncodedEntry {
  entry.truncatedFields = writeValues(entry.reset().raw(index.prefix), index, tuple);
  entry.isClaim = isClaim(index, tuple);
  const idStart = entry.length;
  appendId(entry, id);
  entry.keyLength = entry.isClaim ? idStart : entry.length;
  return entry;
}

/** Writes what lies between an entry's prefix and its id. Returns its `truncatedFields`. */
export function writeValues(writer: KeyWriter, index: OrderedIndex, tuple: Tuple): number {
  let truncatedFields = 0;
  for (let i = 0; i < tuple.length; i++) {
    const start = writer.length;
    if (!writer.component(tuple[i])) truncatedFields |= 1 << i;
    if (index.signOf(i) < 0) writer.invertFrom(start);
  }
  return truncatedFields;
}

export function isClaim(index: OrderedIndex, tuple: Tuple): boolean {
  return index.unique && !tuple.includes(null);
}

export interface IndexEntry {
  readonly key: Buffer;
  readonly isClaim: boolean;
  readonly values: Tuple;
}

/** What an index holds for one document, as copies. No two entries have the same key. */
export function indexEntries(
  index: OrderedIndex,
  id: DocumentId,
  document: Fields,
): { entries: IndexEntry[]; multikeyFields: number } {
  const keyed = index.keyed(document);
  if (keyed === undefined) return { entries: [], multikeyFields: 0 };
  const { tuples, arrayFields } = tuplesOf(index, keyed);
  let multikeyFields = arrayFields;
  const entries = distinctTuples(tuples).map((values) => {
    const { bytes, keyLength, truncatedFields } = encodeEntry(index, id, values);
    multikeyFields |= truncatedFields;
    return { key: Buffer.from(bytes.subarray(0, keyLength)), isClaim: isClaim(index, values), values };
  });
  return { entries, multikeyFields };
}
