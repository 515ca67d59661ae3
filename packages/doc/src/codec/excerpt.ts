import type { ValueSlice } from '#kv';
import { isPosition } from '../value/path.js';
import type { Fields, Value } from '../value/value.js';
import type { Decoder } from './decoder.js';
import { skipHeader } from './header.js';
import type { PathTree } from './path-tree.js';
import type { Shape } from './shapes.js';
import { countAt, recordNumber, skipToken, skipValues, textEnd, textStart } from './skip.js';
import { StoredArray } from './stored-array.js';
import * as token from './tokens.js';
import { unreadable } from './unreadable.js';

/** A stored object or array, of which only the members on some paths were decoded. Positions are in the stored bytes. */
export interface Excerpt {
  readonly tree: PathTree;
  /** Holds only those members. An array has its true length, and holes. */
  readonly value: Fields;
  /** Undefined for a map or an array. */
  readonly shape: Shape | undefined;
  readonly count: number;
  readonly start: number;
  end: number;
  /** They come in their stored order. */
  readonly members: Member[];
}

export interface Member {
  readonly tree: PathTree;
  /** In a map, where its name is. Otherwise, where its value is. */
  readonly start: number;
  readonly valueStart: number;
  readonly end: number;
  /** Undefined if it was decoded whole. */
  readonly excerpt: Excerpt | undefined;
}

/**
 * What becomes of an array that a path meets. `'entered'`: an excerpt of the elements that are named by position, or a
 * `StoredArray` where the tree edits it. `'decoded'`: all of it. `'stored'`: a `StoredArray`.
 */
export type ArrayRule = 'entered' | 'decoded' | 'stored';

/** Decodes what lies on some paths of a document, and steps over the rest. */
export class ExcerptReader {
  readonly #shapes: readonly Shape[];
  readonly #decoder: Decoder;
  readonly #arrays: ArrayRule;

  constructor(shapes: readonly Shape[], decoder: Decoder, { arrays }: { arrays: ArrayRule }) {
    this.#arrays = arrays;
    this.#shapes = shapes;
    this.#decoder = decoder;
  }

  read({ valueBytes, valueStart, valueEnd }: ValueSlice, tree: PathTree): Excerpt {
    const start = skipHeader(valueBytes, valueStart);
    const excerpt = this.#object(valueBytes, start, tree, valueEnd);
    if (excerpt === undefined) throw unreadable('it is not an object');
    if ((excerpt.members.at(-1)?.end ?? start) > valueEnd) throw unreadable('it is cut short');
    return excerpt;
  }

  /** Undefined if the value is no object. A known `end` spares it the walk past the last member that is wanted. */
  #object(bytes: Buffer, start: number, tree: PathTree, end?: number): Excerpt | undefined {
    const first = bytes[start];
    if (first >= token.RECORD && first < token.SHORT_MAP) return this.#record(bytes, start, tree, end);
    const isShortMap = first >= token.SHORT_MAP && first < token.SHORT_ARRAY;
    if (isShortMap || first === token.MAP_16 || first === token.MAP_32) return this.#map(bytes, start, tree, end);
    return undefined;
  }

  #record(bytes: Buffer, start: number, tree: PathTree, end: number | undefined): Excerpt {
    const shapes = this.#shapes;
    const shape = shapes[recordNumber(bytes, start)];
    if (shape === undefined) throw unreadable(`its shape ${recordNumber(bytes, start)} is unknown`);
    const excerpt: Excerpt = { tree, value: {}, shape, count: shape.length, start, end: 0, members: [] };
    let at = skipToken(bytes, start);
    let passed = 0;
    for (let i = 0; i < shape.length && excerpt.members.length < tree.branches.length; i++) {
      const branch = tree.branch(shape[i]);
      if (branch === undefined) continue;
      at = skipValues(bytes, at, i - passed, shapes);
      at = this.#member(bytes, excerpt, branch, at, at);
      passed = i + 1;
    }
    excerpt.end = end ?? skipValues(bytes, at, shape.length - passed, shapes);
    return excerpt;
  }

  #map(bytes: Buffer, start: number, tree: PathTree, end: number | undefined): Excerpt {
    const shapes = this.#shapes;
    const count = countAt(bytes, start);
    // Without a prototype it is a hash table from the start, and ever new names make no hidden classes.
    const value: Fields = Object.create(null);
    const excerpt: Excerpt = { tree, value, shape: undefined, count, start, end: 0, members: [] };
    let at = skipToken(bytes, start);
    let passed = 0;
    for (; passed < count && excerpt.members.length < tree.branches.length; passed++) {
      const nameEnd = textEnd(bytes, at);
      const branch = tree.branchAt(bytes, textStart(bytes, at), nameEnd);
      at = branch ? this.#member(bytes, excerpt, branch, at, nameEnd) : skipValues(bytes, nameEnd, 1, shapes);
    }
    excerpt.end = end ?? skipValues(bytes, at, 2 * (count - passed), shapes);
    return excerpt;
  }

  /** Undefined unless the value is an array, and it has every element that a branch names. */
  #array(bytes: Buffer, start: number, tree: PathTree): Excerpt | undefined {
    if (this.#arrays !== 'entered' || !isArray(bytes[start])) return undefined;
    const count = countAt(bytes, start);
    const branches = tree.branches
      .filter(({ name }) => isPosition(name))
      .sort((a, b) => Number(a.name) - Number(b.name));
    if (branches.some(({ name }) => Number(name) >= count)) return undefined;
    const elements: Value[] = [];
    elements.length = count;
    // Its elements are reached by the names of their positions, as an object's fields are.
    const value = elements as unknown as Fields;
    const excerpt: Excerpt = { tree, value, shape: undefined, count, start, end: 0, members: [] };
    let at = skipToken(bytes, start);
    let passed = 0;
    for (const branch of branches) {
      at = skipValues(bytes, at, Number(branch.name) - passed, this.#shapes);
      at = this.#member(bytes, excerpt, branch, at, at);
      passed = Number(branch.name) + 1;
    }
    excerpt.end = skipValues(bytes, at, count - passed, this.#shapes);
    return excerpt;
  }

  /** Adds a member to `parent`, and returns where it ends. */
  #member(bytes: Buffer, parent: Excerpt, tree: PathTree, start: number, valueStart: number): number {
    const goesOn = tree.branches.length > 0;
    const excerpt = goesOn
      ? (this.#object(bytes, valueStart, tree) ?? this.#array(bytes, valueStart, tree))
      : undefined;
    const end = excerpt ? excerpt.end : skipValues(bytes, valueStart, 1, this.#shapes);
    parent.value[tree.name] = excerpt ? excerpt.value : this.#whole(bytes, valueStart, end, tree);
    parent.members.push({ tree, start, valueStart, end, excerpt });
    return end;
  }

  #whole(bytes: Buffer, start: number, end: number, { editsArray }: PathTree): Value {
    const staysStored = (editsArray || this.#arrays === 'stored') && isArray(bytes[start]);
    if (!staysStored) return this.#decoder.decode(bytes, start, end);
    // It stands in for a value, and only for those who asked for it.
    return new StoredArray(bytes, start, end, this.#shapes, this.#decoder) as unknown as Value;
  }
}

function isArray(first: number): boolean {
  const isShort = first >= token.SHORT_ARRAY && first < token.SHORT_STRING;
  return isShort || first === token.ARRAY_16 || first === token.ARRAY_32;
}
