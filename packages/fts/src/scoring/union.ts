import { PostingsCursor } from '../postings/cursor.js';
import { Postings, STRIDE } from '../postings/postings.js';

const PAGE_DOCUMENTS = 1024;
const UNSEEN = -1;

/** Sums the scores of many terms, one term after another, so that ranking need not keep a cursor for each. */
export class Union {
  private readonly pages = new Map<number, Float64Array>();

  /** Reads the cursor to its end. */
  add(cursor: PostingsCursor): void {
    for (cursor.seek(0); cursor.first !== Infinity; cursor.seek(cursor.last + 1)) {
      const { values, end } = cursor.postings();
      for (let i = 0; i < end; i += STRIDE) {
        const page = Math.floor(values[i] / PAGE_DOCUMENTS);
        let scores = this.pages.get(page);
        if (scores === undefined) this.pages.set(page, (scores = new Float64Array(PAGE_DOCUMENTS).fill(UNSEEN)));
        const slot = values[i] - page * PAGE_DOCUMENTS;
        scores[slot] = Math.max(scores[slot], 0) + cursor.score(values[i + 1], values[i + 2]);
      }
    }
  }

  /** Over the documents that have any of the terms. Each posting holds its sum in place of a frequency. */
  cursor(): PostingsCursor {
    const postings = Postings.take();
    for (const [page, scores] of [...this.pages].sort(([a], [b]) => a - b)) {
      for (let slot = 0; slot < PAGE_DOCUMENTS; slot++) {
        if (scores[slot] !== UNSEEN) postings.push(page * PAGE_DOCUMENTS + slot, scores[slot], 0);
      }
    }
    return new PostingsCursor(undefined, postings, postings.count, (sum) => sum);
  }
}
