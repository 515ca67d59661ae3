import { Integers } from './integers.js';

/** Ends a chain. */
export const NO_LINK = 0;

/** For each term, a list of pairs of integers in the order of their arrival. All the lists share one array. */
export class Chains {
  /** By term, its first and its last link. */
  private readonly ends = new Integers();
  /** For each link: the next one, and its pair. */
  private readonly links = new Integers();

  constructor() {
    this.links.extend(1);
  }

  append(term: number, left: number, right: number): void {
    const { ends, links } = this;
    if (2 * term >= ends.end) ends.extend(2 * term + 2 - ends.end);
    const link = links.extend(3);
    const last = ends.values[2 * term + 1];
    if (last === NO_LINK) ends.values[2 * term] = link;
    else links.values[last] = link;
    ends.values[2 * term + 1] = link;
    links.values[link + 1] = left;
    links.values[link + 2] = right;
  }

  first(term: number): number {
    return 2 * term < this.ends.end ? this.ends.values[2 * term] : NO_LINK;
  }

  /** How many links, of any term, were appended before this one. */
  ordinalOf(link: number): number {
    return ((link - 1) / 3) | 0;
  }

  next(link: number): number {
    return this.links.values[link];
  }

  left(link: number): number {
    return this.links.values[link + 1];
  }

  right(link: number): number {
    return this.links.values[link + 2];
  }
}
