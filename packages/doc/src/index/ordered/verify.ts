import { type Job, type Reader, VarveError } from '#kv';
import { type DocumentId, readId } from '../../codec/id.js';
import type { Fields } from '../../value/value.js';
import { type IndexEntry, indexEntries } from './entries.js';
import type { OrderedIndex } from './ordered-index.js';

const ENTRIES_PER_STEP = 256;

/** An index is right if it has every entry of every document, and no more entries than those. */
export function* verifyEntries(
  reader: Reader,
  index: OrderedIndex,
  documents: Iterable<readonly [DocumentId, Fields]>,
): Generator<string | void> {
  const subject = `index '${index.name}'`;
  let foundCount = 0;
  let multikeyFields = 0;
  for (const [id, document] of documents) {
    yield;
    try {
      const expected = indexEntries(index, id, document);
      multikeyFields |= expected.multikeyFields;
      for (const entry of expected.entries) {
        if (holds(reader, entry, id)) foundCount++;
        else yield `${subject} lacks an entry of the document '${id}'.`;
      }
    } catch (error) {
      if (!(error instanceof VarveError)) throw error;
      yield `document '${id}': ${error.message}`;
    }
  }
  if ((multikeyFields & ~index.multikeyFields) !== 0) yield `${subject} holds arrays, but is not marked so.`;
  const count = yield* countEntries(reader, index);
  if (count !== foundCount) yield `${subject} has ${count} entries, of which only ${foundCount} belong to documents.`;
}

function holds(reader: Reader, { key, isClaim }: IndexEntry, id: DocumentId): boolean {
  const found = reader.peek(key, key.length);
  if (found === undefined) return false;
  const { valueBytes, valueStart, valueEnd } = found;
  return isClaim ? readId(valueBytes, valueStart, valueEnd) === id : valueEnd === valueStart;
}

function* countEntries(reader: Reader, { prefix, end }: OrderedIndex): Job<number> {
  const cursor = reader.cursor({ lower: prefix, upper: end });
  try {
    let count = 0;
    while (cursor.next()) if (++count % ENTRIES_PER_STEP === 0) yield;
    return count;
  } finally {
    cursor.close();
  }
}
