import type { Reader, Writer } from '#kv';
import { storeWithSpare } from './entries.js';

/** The field names of an object, in order. */
export type Shape = readonly string[];

// Objects used as dictionaries have endless shapes. Past these bounds an object is stored with its names.
export const MAX_SHAPES = 256;
const MAX_SHAPE_FIELDS = 128;
const MAX_SHAPE_CHARACTERS = 4096;
const MAX_TABLE_CHARACTERS = 64 * 1024;

/** A node of the tree that finds a shape by its names. Most have one child, which is then found without hashing. */
class Branch {
  number = -1;
  private firstName: string | undefined;
  private first: Branch | undefined;
  private others: Map<string, Branch> | undefined;

  find(name: string): Branch | undefined {
    return name === this.firstName ? this.first : this.others?.get(name);
  }

  grow(name: string): Branch {
    const branch = new Branch();
    if (this.first === undefined) [this.firstName, this.first] = [name, branch];
    else (this.others ??= new Map()).set(name, branch);
    return branch;
  }
}

/**
 * The numbered shapes of one collection, which spare its documents their field names. The list only grows, so the
 * newest one reads every snapshot. It is stored by the first commit that may depend on it, and never conflicts.
 */
export class ShapeTable {
  readonly shapes: Shape[] = [];
  private readonly root = new Branch();
  private readonly key: Buffer;
  private readonly isOnlyWriter: boolean;
  /** Shapes that await a number, by their JSON. */
  private readonly wanted = new Map<string, Shape>();
  private characters = 0;
  private storedCount = 0;
  private storedBytes = 0;

  /** The only writer numbers a shape on sight. One of several must wait for the commit lock. */
  constructor(key: Buffer, isOnlyWriter: boolean) {
    this.key = key;
    this.isOnlyWriter = isOnlyWriter;
  }

  /** The number of the shape `names[start..end)`, or -1 if it has none. */
  find(names: readonly string[], start: number, end: number): number {
    let branch: Branch | undefined = this.root;
    for (let i = start; i < end && branch !== undefined; i++) branch = branch.find(names[i]);
    return branch === undefined ? -1 : branch.number;
  }

  /** Numbers a shape that `find` missed, if it can do so now. Otherwise returns -1. */
  offer(names: readonly string[], start: number, end: number): number {
    if (end - start > MAX_SHAPE_FIELDS || this.isFull()) return -1;
    const shape = names.slice(start, end);
    const json = JSON.stringify(shape);
    if (json.length > MAX_SHAPE_CHARACTERS) return -1;
    if (this.isOnlyWriter) return this.add(shape);
    if (!this.wanted.has(json)) this.characters += json.length;
    this.wanted.set(json, shape);
    return -1;
  }

  /** Learns the shapes that `reader` has committed. */
  load(reader: Reader): void {
    const stored = reader.peek(this.key, this.key.length);
    if (stored === undefined || stored.valueEnd - stored.valueStart <= this.storedBytes) return;
    const shapes: Shape[] = JSON.parse(stored.valueBytes.toString('utf8', stored.valueStart, stored.valueEnd));
    for (const shape of shapes.slice(this.shapes.length)) this.add(shape);
    this.storedCount = shapes.length;
    this.storedBytes = stored.valueEnd - stored.valueStart;
  }

  /** Adds new shapes to the commit that `latest` is making. If it returns true, `load` after that commit. */
  store(latest: Writer): boolean {
    if (this.storedCount === this.shapes.length && this.wanted.size === 0) return false;
    this.load(latest);
    const shapes = [...this.shapes, ...this.wanted.values()].slice(0, MAX_SHAPES);
    for (const json of this.wanted.keys()) this.characters -= json.length;
    this.wanted.clear();
    if (shapes.length === this.storedCount) return false;
    storeWithSpare(latest, this.key, JSON.stringify(shapes));
    return true;
  }

  private isFull(): boolean {
    return this.shapes.length + this.wanted.size >= MAX_SHAPES || this.characters >= MAX_TABLE_CHARACTERS;
  }

  private add(shape: Shape): number {
    const json = JSON.stringify(shape);
    if (!this.wanted.delete(json)) this.characters += json.length;
    let branch = this.root;
    for (const name of shape) branch = branch.find(name) ?? branch.grow(name);
    branch.number = this.shapes.push(shape) - 1;
    return branch.number;
  }
}
