import type { Cursor, Reader, ValueSlice } from '#kv';
import type { Access } from './access.js';
import type { Interval } from './intervals.js';

/** A stored key and value, borrowed until the walk moves. The value of a lookup holds only until the next read. */
export interface Entry extends ValueSlice {
  readonly keyBytes: Buffer;
  readonly keyLength: number;
}

/** The entries of an access, in key order or its reverse. */
export interface Walk {
  next(): Entry | undefined;
  close(): void;
}

export function walk(reader: Reader, prefix: Buffer, access: Access, isReverse: boolean): Walk {
  const { intervals } = access;
  const ordered = isReverse ? intervals.toReversed() : intervals;
  if (access.isLookup || intervals.length === 0) return new LookupWalk(reader, prefix, ordered);
  const lower = keyOf(prefix, intervals[0].lower);
  const upper = keyOf(prefix, intervals.at(-1)!.upper);
  const cursor = reader.cursor({ lower, upper, reverse: isReverse });
  return intervals.length === 1 ? new RangeWalk(cursor) : new SkippingWalk(cursor, prefix, ordered, isReverse);
}

class LookupWalk implements Walk {
  private readonly reader: Reader;
  private readonly prefix: Buffer;
  private readonly points: Interval[];
  private at = 0;

  constructor(reader: Reader, prefix: Buffer, points: Interval[]) {
    this.reader = reader;
    this.prefix = prefix;
    this.points = points;
  }

  next(): Entry | undefined {
    while (this.at < this.points.length) {
      const keyBytes = keyOf(this.prefix, this.points[this.at++].lower);
      const found = this.reader.peek(keyBytes, keyBytes.length);
      if (found === undefined) continue;
      const { valueBytes, valueStart, valueEnd } = found;
      return { keyBytes, keyLength: keyBytes.length, valueBytes, valueStart, valueEnd };
    }
    return undefined;
  }

  close(): void {}
}

class RangeWalk implements Walk {
  protected readonly cursor: Cursor;

  constructor(cursor: Cursor) {
    this.cursor = cursor;
  }

  next(): Entry | undefined {
    return this.cursor.next() ? this.cursor : undefined;
  }

  close(): void {
    this.cursor.close();
  }
}

/** Serves many intervals from one cursor, by seeking over the gaps. */
class SkippingWalk extends RangeWalk {
  private readonly prefix: Buffer;
  private readonly intervals: Interval[];
  private readonly isReverse: boolean;
  private at = 0;

  constructor(cursor: Cursor, prefix: Buffer, intervals: Interval[], isReverse: boolean) {
    super(cursor);
    this.prefix = prefix;
    this.intervals = intervals;
    this.isReverse = isReverse;
  }

  override next(): Entry | undefined {
    const { cursor, intervals, isReverse } = this;
    while (cursor.next()) {
      while (this.isPast(intervals[this.at])) this.at++;
      const start = isReverse ? intervals[this.at].upper : intervals[this.at].lower;
      const order = this.compareKey(start);
      if (isReverse ? order < 0 : order >= 0) return cursor;
      if (order !== 0) cursor.seek(keyOf(this.prefix, start));
    }
    return undefined;
  }

  /** Never true of the last interval, where the cursor's own bound lies. */
  private isPast({ lower, upper }: Interval): boolean {
    return this.isReverse ? this.compareKey(lower) < 0 : this.compareKey(upper) >= 0;
  }

  private compareKey(bound: string): number {
    const { keyBytes, keyLength } = this.cursor;
    const start = this.prefix.length;
    for (let i = 0; i < bound.length && start + i < keyLength; i++) {
      const order = keyBytes[start + i] - bound.charCodeAt(i);
      if (order !== 0) return order;
    }
    return keyLength - start - bound.length;
  }
}

function keyOf(prefix: Buffer, byteString: string): Buffer {
  const key = Buffer.allocUnsafe(prefix.length + byteString.length);
  for (let i = 0; i < prefix.length; i++) key[i] = prefix[i];
  for (let i = 0; i < byteString.length; i++) key[prefix.length + i] = byteString.charCodeAt(i);
  return key;
}
