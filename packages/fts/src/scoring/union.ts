import { ByteWriter } from '#kv';
import { NOWHERE, type Place, byPosition } from '../analysis/places.js';
import type { Score } from '../postings/block.js';
import { PostingsCursor } from '../postings/cursor.js';
import { Integers } from '../postings/integers.js';
import { afterPositions, readPlaces } from '../postings/positions.js';
import { Postings, STRIDE } from '../postings/postings.js';

const PAGE_DOCUMENTS = 1024;
const MAX_SPARE_PAGES = 256;
const NO_LINK = -1;

/** A slot means something only while its bit in `seen` is set, so a page is used again without being cleared. */
class Page {
  readonly seen = new Int32Array(PAGE_DOCUMENTS / 32);
  readonly scores = new Float64Array(PAGE_DOCUMENTS);
  readonly links = new Int32Array(PAGE_DOCUMENTS);
}

const sparePages: Page[] = [];

/** The positions of a union's postings. Those of one document are linked, the last first. */
class PositionLinks {
  readonly bytes = new ByteWriter();
  /** For each link: the one before it, and where its positions start. */
  readonly links = new Integers();
  /** By the union's posting, its last link. */
  readonly lasts = new Integers();

  placesOf(posting: number): Place[] {
    const { values } = this.links;
    const places: Place[] = [];
    for (let link = this.lasts.values[posting]; link !== NO_LINK; link = values[link]) {
      readPlaces(this.bytes.region.bytes, values[link + 1], places);
    }
    return places.sort(byPosition);
  }
}

class UnionCursor extends PostingsCursor {
  readonly #positions: PositionLinks | undefined;

  constructor(postings: Postings, score: Score, positions: PositionLinks | undefined) {
    super(undefined, postings, postings.count, score);
    this.#positions = positions;
  }

  override placesOf(number: number): readonly Place[] {
    const at = this.find(number);
    return at < 0 ? NOWHERE : (this.#positions?.placesOf(at / STRIDE) ?? NOWHERE);
  }
}

/** Gathers the scores of many terms, one term after another, so that ranking need not keep a cursor for each. */
export class Union {
  /** Only the pages whose numbers are in `#used` exist. */
  readonly #pages: Page[] = [];
  readonly #used: number[] = [];
  #documents = 0;
  readonly #keepsBest: boolean;
  readonly #positions: PositionLinks | undefined;

  /** With `keepsBest`, a document gets the best score of its terms, and otherwise their sum. */
  constructor({ keepsBest, keepsPositions }: { keepsBest: boolean; keepsPositions: boolean }) {
    this.#keepsBest = keepsBest;
    this.#positions = keepsPositions ? new PositionLinks() : undefined;
  }

  /** Reads the cursor to its end, and closes it. */
  add(cursor: PostingsCursor): void {
    try {
      for (cursor.seek(0); cursor.first !== Infinity; cursor.seek(cursor.last + 1)) {
        this.addList(cursor.postings(), cursor.score);
      }
    } finally {
      cursor.close();
    }
  }

  /**
   * Ends the union. Each posting holds its gathered score in place of a frequency, and the cursor multiplies that by
   * what `scale` makes of the number of documents.
   */
  cursor(isRemoved: ((number: number) => boolean) | undefined, scale: (documents: number) => number): PostingsCursor {
    const postings = Postings.take('absent').reserve(this.#documents);
    const { values } = postings;
    const lasts = this.#positions?.lasts;
    lasts?.extend(this.#documents);
    let end = 0;
    for (const number of this.#used.sort((a, b) => a - b)) {
      const page = this.#pages[number];
      const { seen, scores, links } = page;
      const first = number * PAGE_DOCUMENTS;
      for (let word = 0; word < seen.length; word++) {
        for (let bits = seen[word]; bits !== 0; bits &= bits - 1) {
          const slot = word * 32 + 31 - Math.clz32(bits & -bits);
          if (isRemoved?.(first + slot)) continue;
          if (lasts !== undefined) lasts.values[(end / STRIDE) | 0] = links[slot];
          values[end] = first + slot;
          values[end + 1] = scores[slot];
          values[end + 2] = 0;
          end += STRIDE;
        }
        seen[word] = 0;
      }
      if (sparePages.length < MAX_SPARE_PAGES) sparePages.push(page);
    }
    postings.end = end;
    const factor = scale(postings.count);
    return new UnionCursor(postings, (gathered) => gathered * factor, this.#positions);
  }

  /** The postings must be those of one term, or some of them. */
  addList(postings: Postings, score: Score): void {
    const { values, end, positionBytes } = postings;
    const keepsBest = this.#keepsBest;
    const positions = this.#positions;
    let link = positions?.links.extend(2 * postings.count) ?? 0;
    let start = positions?.bytes.length ?? 0;
    positions?.bytes.appendRegion(positionBytes.region, 0, positionBytes.length);
    for (let i = 0; i < end;) {
      const number = Math.floor(values[i] / PAGE_DOCUMENTS);
      const first = number * PAGE_DOCUMENTS;
      const { seen, scores, links } = this.#pages[number] ?? this.#addPage(number);
      for (; i < end && values[i] < first + PAGE_DOCUMENTS; i += STRIDE) {
        const slot = (values[i] - first) | 0;
        const share = score(values[i + 1], values[i + 2]);
        const isNew = (seen[slot >> 5] & (1 << slot)) === 0;
        if (isNew) {
          seen[slot >> 5] |= 1 << slot;
          scores[slot] = share;
          this.#documents++;
        } else if (!keepsBest) scores[slot] += share;
        else if (share > scores[slot]) scores[slot] = share;
        if (positions === undefined) continue;
        positions.links.values[link] = isNew ? NO_LINK : links[slot];
        positions.links.values[link + 1] = start;
        start = afterPositions(positions.bytes.region.bytes, start, positions.bytes.length);
        links[slot] = link;
        link += 2;
      }
    }
  }

  #addPage(number: number): Page {
    this.#used.push(number);
    return (this.#pages[number] = sparePages.pop() ?? new Page());
  }
}
