// The engine's narrow interface, over what a `Store` gives its users.
import type { Bounds, Bytes, Cursor, Reader, ValueSlice, Writer } from '#kv';

/** What a text store needs of a snapshot or transaction of `varvedb/kv`. */
export interface Readable {
  get(key: Bytes): Buffer | undefined;
  has(key: Bytes): boolean;
  scan(range: { gte?: Bytes; lt?: Bytes }): IterableIterator<[key: Buffer, value: Buffer]>;
}

export type Writable = Readable & Pick<Writer, 'put' | 'delete' | 'deleteRange'>;

const EMPTY: Buffer = Buffer.alloc(0);

/** Forward only, as the text index reads. */
class ScanCursor implements Cursor {
  /** A public scan does not tell. */
  readonly skipped = 0;
  keyBytes = EMPTY;
  keyLength = 0;
  valueBytes = EMPTY;
  readonly valueStart = 0;
  valueEnd = 0;
  private readonly source: Readable;
  private readonly upper: Uint8Array | undefined;
  private scan: ReturnType<Readable['scan']>;

  constructor(source: Readable, { lower, upper }: Bounds) {
    this.source = source;
    this.upper = upper;
    this.scan = source.scan({ gte: lower, lt: upper });
  }

  next(): boolean {
    const step = this.scan.next();
    if (step.done) return false;
    [this.keyBytes, this.valueBytes] = step.value;
    this.keyLength = this.keyBytes.length;
    this.valueEnd = this.valueBytes.length;
    return true;
  }

  skip(count: number): number {
    let passed = 0;
    while (passed < count && this.next()) passed++;
    return passed;
  }

  seek(target: Uint8Array): void {
    this.close();
    this.scan = this.source.scan({ gte: target, lt: this.upper });
  }

  key(): Buffer {
    return Buffer.from(this.keyBytes);
  }

  value(): Buffer {
    return Buffer.from(this.valueBytes);
  }

  close(): void {
    this.scan.return?.();
  }
}

export function readerOf(source: Readable): Reader {
  return {
    get: (key) => source.get(key),
    has: (key) => source.has(key),
    peek(keyBytes, keyLength): ValueSlice | undefined {
      const valueBytes = source.get(keyBytes.subarray(0, keyLength));
      return valueBytes && { valueBytes, valueStart: 0, valueEnd: valueBytes.length };
    },
    cursor: (bounds = {}) => new ScanCursor(source, bounds),
  };
}

export function writerOf(target: Writable): Writer {
  return {
    ...readerOf(target),
    put: (key, value) => target.put(key, value),
    delete: (key) => target.delete(key),
    deleteRange: (start, end) => target.deleteRange(start, end),
    putSlice: (key, keyLength, value, start, end) => target.put(key.subarray(0, keyLength), value.subarray(start, end)),
    deleteSlice: (key, keyLength) => target.delete(key.subarray(0, keyLength)),
  };
}
