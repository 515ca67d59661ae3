import { invariant } from '#kv';
import type { Steps } from '../value/path.js';
import type { Body } from './encoder.js';
import type { Excerpt, Member } from './excerpt.js';
import type { PathTree } from './path-tree.js';
import type { Shape, ShapeTable } from './shapes.js';
import { skipToken, skipValues } from './skip.js';
import { StoredArray } from './stored-array.js';

const MAX_SCANNED_MEMBERS = 16;

/** Writes a stored document anew from an excerpt that was changed. What the excerpt left out is copied as it is. */
export class Splice {
  readonly #source: Buffer;
  readonly #table: ShapeTable;
  readonly #body: Body;

  /** `source` holds the bytes that the excerpt was read from. */
  constructor(source: Buffer, table: ShapeTable, body: Body) {
    this.#source = source;
    this.#table = table;
    this.#body = body;
  }

  write(excerpt: Excerpt): void {
    const { value, members, shape, count, start } = excerpt;
    if (Array.isArray(value)) {
      invariant(value.length === count, 'an update of some elements leaves the length of their array alone');
      this.#members(excerpt, start);
      return;
    }
    const added = addedBranches(excerpt);
    let keptCount = count;
    for (const { tree } of members) if (!Object.hasOwn(value, tree.name)) keptCount--;
    if (keptCount === count && added.length === 0) {
      this.#members(excerpt, start);
    } else if (shape === undefined) {
      this.#body.output.reserve(0);
      this.#body.output.map(keptCount + added.length);
      this.#members(excerpt, skipToken(this.#source, start));
      this.#append(excerpt, added, { withNames: true });
    } else {
      this.#reshape(excerpt, shape, added);
    }
  }

  /** Writes from `start` to the excerpt's end, without the members that were removed. */
  #members(excerpt: Excerpt, start: number): void {
    let at = start;
    for (const member of excerpt.members) {
      const isKept = Object.hasOwn(excerpt.value, member.tree.name);
      invariant(isKept || !Array.isArray(excerpt.value), 'an update leaves no hole in an array');
      this.#copy(at, isKept ? member.valueStart : member.start);
      if (isKept) this.#member(excerpt, member);
      at = member.end;
    }
    this.#copy(at, excerpt.end);
  }

  #member(parent: Excerpt, { tree, excerpt }: Member): void {
    const value = parent.value[tree.name];
    if (value instanceof StoredArray) return this.#array(value, tree.steps);
    if (excerpt === undefined) return this.#body.value(value, tree.steps);
    invariant(value === excerpt.value, 'an update replaces only the values that its paths end at');
    this.write(excerpt);
  }

  #array(array: StoredArray, steps: Steps): void {
    const { length, pieces = [{ from: 0, to: length }] } = array;
    const { output } = this.#body;
    output.reserve(0);
    output.array(pieces.reduce((sum, piece) => sum + (Array.isArray(piece) ? piece.length : piece.to - piece.from), 0));
    let [position, at] = [0, array.start];
    const startOf = (next: number): number => {
      invariant(position <= next && next <= length, "an array's stretches lie within it, in their order");
      at = next === length ? array.end : array.skip(at, next - position);
      position = next;
      return at;
    };
    let count = 0;
    for (const piece of pieces) {
      if (Array.isArray(piece)) {
        for (const element of piece) this.#body.value(element, [...steps, String(count++)]);
      } else {
        this.#copy(startOf(piece.from), startOf(piece.to));
        count += piece.to - piece.from;
      }
    }
  }

  /** A record that gains or loses fields takes another shape, or becomes a map if that shape has no number. */
  #reshape(excerpt: Excerpt, shape: Shape, added: readonly PathTree[]): void {
    const { tree, value, members } = excerpt;
    const { output } = this.#body;
    const table = this.#table;
    const isKept = (name: string): boolean => tree.branch(name) === undefined || Object.hasOwn(value, name);
    const names = [...shape.filter(isKept), ...added.map(({ name }) => name)];
    let shapeNumber = table.find(names, 0, names.length);
    if (shapeNumber < 0) shapeNumber = table.offer(names, 0, names.length);
    const withNames = shapeNumber < 0;
    output.reserve(0);
    if (withNames) output.map(names.length);
    else output.record(shapeNumber);
    let at = skipToken(this.#source, excerpt.start);
    if (withNames) {
      for (const name of shape) {
        const member = members.find((candidate) => candidate.tree.name === name);
        const end = member ? member.end : skipValues(this.#source, at, 1, table.shapes);
        if (isKept(name)) {
          output.string(name);
          if (member) this.#member(excerpt, member);
          else this.#copy(at, end);
        }
        at = end;
      }
    } else {
      this.#members(excerpt, at);
    }
    this.#append(excerpt, added, { withNames });
  }

  #append({ value }: Excerpt, added: readonly PathTree[], { withNames }: { withNames: boolean }): void {
    for (const { name, steps } of added) {
      if (withNames) this.#body.output.string(name);
      this.#body.value(value[name], steps);
    }
  }

  #copy(start: number, end: number): void {
    this.#body.output.copy(this.#source, start, end);
  }
}

/** The fields that an object has gained, in the order in which it did. */
function addedBranches({ tree, value, members }: Excerpt): PathTree[] {
  const added: PathTree[] = [];
  const known = members.length > MAX_SCANNED_MEMBERS ? new Set(members.map((member) => member.tree)) : undefined;
  for (const name of Object.keys(value)) {
    if (name === '_id' && tree.steps.length === 0) continue;
    const branch = tree.branch(name);
    invariant(branch, 'an update sets only the fields that its paths name');
    if (!(known?.has(branch) ?? members.some((member) => member.tree === branch))) added.push(branch);
  }
  return added;
}
