import type { Reader } from '#kv';
import type { OpenIndex } from './open-index.js';
import type { StoredDocument } from '../../value/value.js';
import { indexEntries } from './entries.js';

/** An index is right if it has every entry of every document, and no more entries than those. */
export class IndexCheck {
  private readonly reader: Reader;
  private readonly index: OpenIndex;
  private readonly report: (problem: string) => void;
  private foundCount = 0;
  private arrayFields = 0;

  constructor(reader: Reader, index: OpenIndex, report: (problem: string) => void) {
    this.reader = reader;
    this.index = index;
    this.report = (problem) => report(`index '${index.name}' ${problem}`);
  }

  document(document: StoredDocument): void {
    const { entries, arrayFields } = indexEntries(this.index, document._id, document);
    this.arrayFields |= arrayFields;
    for (const { key, isClaim } of entries) {
      if (this.reader.get(key)?.toString() === (isClaim ? document._id : '')) this.foundCount++;
      else this.report(`lacks an entry of the document '${document._id}'.`);
    }
  }

  finish(): void {
    const { index, foundCount } = this;
    if ((this.arrayFields & ~index.arrayFields) !== 0) this.report('holds arrays, but is not marked so.');
    const cursor = this.reader.cursor({ lower: index.prefix, upper: index.end });
    let count = 0;
    try {
      while (cursor.next()) count++;
    } finally {
      cursor.close();
    }
    if (count !== foundCount) this.report(`has ${count} entries, of which only ${foundCount} belong to documents.`);
  }
}
