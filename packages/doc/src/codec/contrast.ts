// How two versions of one document differ along some paths, found by comparing their bytes.
import type { Steps } from '../value/path.js';
import type { Fields, Value } from '../value/value.js';
import type { Excerpt, Member } from './excerpt.js';
import { StoredArray } from './stored-array.js';

/** What lies on the paths in each version. */
export interface Contrast {
  readonly before: Fields;
  readonly after: Fields;
  /**
   * Set if they differ in the array at these steps alone, and lack elements that both have at its ends. Each then has
   * one such element first, so that it is not taken for an empty array, and after it those in which they differ.
   */
  readonly abridged: Steps | undefined;
}

interface Side {
  readonly bytes: Buffer;
  /** It has left its arrays stored. */
  readonly excerpt: Excerpt;
}

/** A place at which they differ, with what each has there. */
type Difference = readonly [steps: Steps, before: unknown, after: unknown];

/** Undefined if they are the same on the paths of the excerpts. */
export function contrastOf(before: Side, after: Side): Contrast | undefined {
  const differences: Difference[] = [];
  const compare = (a: Excerpt, b: Excerpt): void => {
    for (const branch of a.tree.branches) {
      const [old, current] = [a, b].map(({ members }) => members.find(({ tree }) => tree === branch));
      if (old?.excerpt && current?.excerpt) compare(old.excerpt, current.excerpt);
      else if (old && current ? !isSame(before.bytes, old, after.bytes, current) : old !== current)
        differences.push([branch.steps, old && a.value[branch.name], current && b.value[branch.name]]);
    }
  };
  compare(before.excerpt, after.excerpt);
  if (differences.length === 0) return undefined;
  const [[steps, old, current]] = differences;
  const isOneArray = differences.length === 1 && old instanceof StoredArray && current instanceof StoredArray;
  const abridgements = isOneArray ? abridge(old, current) : undefined;
  return {
    before: decoded(before.excerpt, abridgements),
    after: decoded(after.excerpt, abridgements),
    abridged: abridgements && steps,
  };
}

function isSame(aBytes: Buffer, a: Member, bBytes: Buffer, b: Member): boolean {
  return aBytes.compare(bBytes, b.valueStart, b.end, a.valueStart, a.end) === 0;
}

function decoded({ value, members }: Excerpt, abridgements: Map<StoredArray, Value[]> | undefined): Fields {
  for (const { tree, excerpt } of members) {
    const member: unknown = value[tree.name];
    if (excerpt !== undefined) decoded(excerpt, abridgements);
    else if (member instanceof StoredArray) value[tree.name] = abridgements?.get(member) ?? member.decode();
  }
  return value;
}

/** Undefined unless that leaves out most of them. */
function abridge(a: StoredArray, b: StoredArray): Map<StoredArray, Value[]> | undefined {
  const shortestBytes = Math.min(a.end - a.start, b.end - b.start);
  const headBytes = longest(shortestBytes, (n) => a.bytes.compare(b.bytes, b.start, b.start + n, a.start, a.start + n));
  const tailBytes = longest(shortestBytes, (n) => a.bytes.compare(b.bytes, b.end - n, b.end, a.end - n, a.end));
  if (2 * (headBytes + tailBytes) <= shortestBytes) return undefined;
  let aAt = a.start + headBytes === a.end ? a.end : a.start;
  for (let next; aAt < a.end && (next = a.skip(aAt, 1)) <= a.start + headBytes;) aAt = next;
  let bAt = b.start + (aAt - a.start);
  const hasHead = aAt > a.start;
  const [ofA, ofB]: Value[][] = [[], []];
  // Equal bytes are equal elements only from a place at which an element starts in both.
  while (a.end - aAt !== b.end - bAt || a.end - aAt > tailBytes) {
    if (a.end - aAt >= b.end - bAt) {
      ofA.push(a.decodeAt(aAt));
      aAt = a.skip(aAt, 1);
    } else {
      ofB.push(b.decodeAt(bAt));
      bAt = b.skip(bAt, 1);
    }
  }
  if (!hasHead && aAt === a.end) return undefined;
  const common = a.decodeAt(hasHead ? a.start : aAt);
  return new Map([
    [a, [common, ...ofA]],
    [b, [common, ...ofB]],
  ]);
}

/** The greatest length, up to `most`, for which `compare` gives 0. Each call is native, and far faster than a loop. */
function longest(most: number, compare: (length: number) => number): number {
  if (compare(most) === 0) return most;
  let [low, high] = [0, most];
  while (high - low > 1) {
    const middle = (low + high) >>> 1;
    if (compare(middle) === 0) low = middle;
    else high = middle;
  }
  return low;
}
