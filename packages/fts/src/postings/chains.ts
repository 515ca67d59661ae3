import { Integers } from './integers.js';

/** Ends a chain. */
export const NO_LINK = 0;

// A link is three integers: the next link, and its pair. They lie in pages, since copying millions would stall a commit.
const LINK_INTEGERS = 3;
const PAGE_BITS = 14;
const PAGE_LINKS = 1 << PAGE_BITS;

const placeOf = (link: number): number => (link & (PAGE_LINKS - 1)) * LINK_INTEGERS;

/** For each term, a list of pairs of integers in the order of their arrival. Links are numbered from 1. */
export class Chains {
  /** By term, its first and its last link. */
  readonly #ends = new Integers();
  /** It grows with its links, since most runs are short. */
  readonly #firstPage = new Integers();
  readonly #pages: Int32Array[] = [];
  #count = 0;

  constructor() {
    this.#firstPage.extend(LINK_INTEGERS);
  }

  clear(): void {
    this.#ends.clear();
    this.#firstPage.clear();
    this.#firstPage.extend(LINK_INTEGERS);
    this.#pages.length = this.#count = 0;
  }

  append(term: number, left: number, right: number): void {
    const ends = this.#ends;
    if (2 * term >= ends.end) ends.extend(2 * term + 2 - ends.end);
    const link = this.#newLink();
    const last = ends.values[2 * term + 1];
    if (last === NO_LINK) ends.values[2 * term] = link;
    else this.#pages[last >> PAGE_BITS][placeOf(last)] = link;
    ends.values[2 * term + 1] = link;
    const page = this.#pages[link >> PAGE_BITS];
    page[placeOf(link) + 1] = left;
    page[placeOf(link) + 2] = right;
  }

  first(term: number): number {
    return 2 * term < this.#ends.end ? this.#ends.values[2 * term] : NO_LINK;
  }

  /** How many links, of any term, were appended before this one. */
  ordinalOf(link: number): number {
    return link - 1;
  }

  next(link: number): number {
    return this.#pages[link >> PAGE_BITS][placeOf(link)];
  }

  left(link: number): number {
    return this.#pages[link >> PAGE_BITS][placeOf(link) + 1];
  }

  right(link: number): number {
    return this.#pages[link >> PAGE_BITS][placeOf(link) + 2];
  }

  #newLink(): number {
    const link = ++this.#count;
    if (link < PAGE_LINKS) {
      this.#firstPage.extend(LINK_INTEGERS);
      this.#pages[0] = this.#firstPage.values;
    } else if (placeOf(link) === 0) {
      this.#pages.push(new Int32Array(PAGE_LINKS * LINK_INTEGERS));
    }
    return link;
  }
}
