import { types } from 'node:util';
import { type ValueSlice, VarveError } from '#kv';
import { type Header, writeHeader } from './header.js';
import { Output, checkDocumentSize } from './output.js';
import type { ShapeTable } from './shapes.js';
import * as token from './tokens.js';
import { type Steps, joinPath } from '../value/path.js';
import { MAX_NESTING, isPlainObject, isWellFormed } from '../value/value.js';

/** Thrown from deep in a document. It gathers its path on the way out, so that valid documents pay nothing for one. */
class Fault {
  readonly steps: { name: string | number; parent: object }[] = [];
  /** Undefined for nesting past the limit, which is how a cycle first shows. */
  readonly reason: string | undefined;

  constructor(reason?: string) {
    this.reason = reason;
  }
}

/** A document's bytes, just after they were written. */
export interface Encoded extends ValueSlice {
  /** What was stored for a top-level field: undefined if nothing, and null if only the bytes can tell. */
  scalar(name: string): string | number | boolean | null | undefined;
}

/** Where a document is put together from parts. */
export interface Body {
  readonly output: Output;
  /** Validates and appends the value that lies at `steps` in the document. */
  value(value: unknown, steps: Steps): void;
}

/** Validates a document and writes its bytes in one pass, reading each property once. */
export class Encoder implements Encoded {
  valueBytes: Buffer;
  readonly valueStart = 0;
  valueEnd = 0;
  private readonly output = new Output();
  private readonly body: Body = { output: this.output, value: (value, steps) => this.valueAt(value, steps) };
  /** A stack with the fields of every object on the way down. */
  private readonly names: string[] = [];
  private readonly values: unknown[] = [];
  private top = 0;
  private topLevelCount = 0;
  private table: ShapeTable | undefined;

  constructor() {
    this.valueBytes = this.output.bytes;
  }

  /** The result holds until the next call. The document's `_id` is left to the key. */
  encode(table: ShapeTable, document: object, version: number, createdAt: number, updatedAt: number): Encoded {
    const headerBytes = this.begin(table, version, createdAt, updatedAt);
    try {
      // A null holds the place of the id, which lets decoding make the object in its final layout.
      this.names[0] = '_id';
      this.values[0] = null;
      this.top = 1;
      this.object(document, 0, 1);
    } catch (error) {
      throw this.failure(error);
    } finally {
      this.table = undefined;
    }
    return this.finish(headerBytes);
  }

  /** `encode` for a document that `write` appends part by part. */
  assemble(table: ShapeTable, { _version, _createdAt, _updatedAt }: Header, write: (body: Body) => void): ValueSlice {
    const headerBytes = this.begin(table, _version, _createdAt, _updatedAt);
    try {
      this.top = 0;
      write(this.body);
    } catch (error) {
      throw this.failure(error);
    } finally {
      this.table = undefined;
    }
    return this.finish(headerBytes);
  }

  scalar(name: string): ReturnType<Encoded['scalar']> {
    for (let i = 0; i < this.topLevelCount; i++) if (this.names[i] === name) return this.values[i] as string | null;
    return undefined;
  }

  /** Returns the size of the header. */
  private begin(table: ShapeTable, version: number, createdAt: number, updatedAt: number): number {
    if (this.table !== undefined) {
      throw new VarveError('InvalidArgument', 'A getter of a document cannot write while that document is stored.');
    }
    const { output } = this;
    output.reset();
    output.length = writeHeader(output.bytes, version, createdAt, updatedAt);
    this.table = table;
    return output.length;
  }

  private failure(error: unknown): unknown {
    this.values.length = 0;
    return error instanceof Fault ? describe(error) : error;
  }

  private finish(headerBytes: number): this {
    const { output } = this;
    checkDocumentSize(output.length - headerBytes);
    this.valueBytes = output.bytes;
    this.valueEnd = output.length;
    return this;
  }

  private valueAt(value: unknown, steps: Steps): void {
    try {
      this.value(value, steps.length);
    } catch (error) {
      throw steps.reduceRight((fault, name) => withStep(fault, name, {}), error);
    }
  }

  private value(value: unknown, level: number): void {
    const { output } = this;
    if (typeof value === 'string') {
      if (!output.string(value)) throw new Fault('it has a lone surrogate, which UTF-8 cannot hold');
      return;
    }
    output.reserve(0);
    if (typeof value === 'number') {
      if (!Number.isFinite(value)) throw new Fault(`${value} is not a finite number`);
      output.number(value);
    } else if (typeof value === 'boolean') {
      output.byte(value ? token.TRUE : token.FALSE);
    } else if (value === null) {
      output.byte(token.NULL);
    } else if (Array.isArray(value)) {
      this.array(value, level + 1);
    } else if (isPlainObject(value)) {
      this.object(value, this.top, level + 1);
    } else if (types.isDate(value)) {
      const timeMs = Date.prototype.getTime.call(value);
      if (Number.isNaN(timeMs)) throw new Fault('it is an invalid Date');
      output.date(timeMs);
    } else if (types.isUint8Array(value)) {
      output.binary(value);
    } else {
      throw new Fault(`${kindOf(value)} cannot be stored`);
    }
  }

  private array(array: unknown[], level: number): void {
    if (level > MAX_NESTING) throw new Fault();
    const { length } = array;
    this.output.array(length);
    let i = 0;
    try {
      for (; i < length; i++) this.value(array[i], level);
    } catch (error) {
      throw withStep(error, i, array);
    }
  }

  /** Its fields are the stack from `start` on, and those that it adds. */
  private object(object: object, start: number, level: number): void {
    if (level > MAX_NESTING) throw new Fault();
    const { names, values, output } = this;
    let end = this.top;
    for (const name in object) {
      if (!Object.prototype.hasOwnProperty.call(object, name)) continue;
      const value = (object as Record<string, unknown>)[name];
      if (value === undefined || (level === 1 && name === '_id')) continue;
      names[end] = name;
      values[end++] = value;
    }
    this.top = end;
    if (level === 1) this.topLevelCount = end;
    let shapeNumber = this.table!.find(names, start, end);
    if (shapeNumber < 0) {
      for (let i = start; i < end; i++) checkName(names[i], object);
      shapeNumber = this.table!.offer(names, start, end);
    }
    if (shapeNumber < 0) output.map(end - start);
    else output.record(shapeNumber);
    let i = start;
    try {
      for (; i < end; i++) {
        if (shapeNumber < 0) output.string(names[i]);
        this.value(values[i], level);
        if (level > 1 || typeof values[i] === 'object') values[i] = null;
      }
    } catch (error) {
      throw withStep(error, names[i], object);
    }
    this.top = start;
  }
}

function checkName(name: string, parent: object): void {
  if (name === '__proto__') throw withStep(new Fault('no field can be named __proto__'), name, parent);
  if (!isWellFormed(name)) throw withStep(new Fault('its name has a lone surrogate'), name, parent);
}

function withStep(error: unknown, name: string | number, parent: object): unknown {
  if (error instanceof Fault) error.steps.unshift({ name, parent });
  return error;
}

/** Names a value's type for a message: "a Map", "undefined". */
export function kindOf(value: unknown): string {
  if (value === undefined || value === null) return String(value);
  const kind = typeof value === 'object' ? value.constructor?.name : typeof value;
  if (!kind || kind === 'Object') return isPlainObject(value) ? 'an object' : 'an object with a prototype of its own';
  return `${/^[AEIO]/i.test(kind) ? 'an' : 'a'} ${kind}`;
}

function describe({ steps, reason }: Fault): VarveError {
  const names = steps.map(({ name }) => name);
  if (reason !== undefined) return invalidFieldValue(joinPath(names), reason);
  const parents = steps.map(({ parent }) => parent);
  const repeat = parents.findIndex((parent, level) => parents.indexOf(parent) < level);
  if (repeat >= 0) return invalidFieldValue(joinPath(names.slice(0, repeat)), 'it is part of a cycle');
  return new VarveError(
    'LimitExceeded',
    `The field '${names[0]}' nests deeper than the limit of ${MAX_NESTING} levels. Flatten it.`,
  );
}

export function invalidFieldValue(field: string, reason: string): VarveError {
  return new VarveError('InvalidFieldValue', `The field '${field}' is invalid: ${reason}.`, { field, reason });
}
