// The narrow interface that the document and text layers build on.

/** Bytes, or a string that stands for its UTF-8. */
export type Bytes = Uint8Array | string;

export interface Bounds {
  /** Inclusive. The cursor keeps both bounds: do not change them while it is open. */
  lower?: Uint8Array;
  /** Exclusive. */
  upper?: Uint8Array;
  reverse?: boolean;
}

/** A key in the first `keyLength` bytes. */
export interface KeySlice {
  readonly keyBytes: Buffer;
  readonly keyLength: number;
}

/** A borrowed value. Never change its bytes. */
export interface ValueSlice {
  readonly valueBytes: Buffer;
  readonly valueStart: number;
  readonly valueEnd: number;
}

/**
 * Walks the state at its creation, in one direction, without allocating. It starts before its first entry.
 * The borrowed key and value hold until it next moves. Close it: it pins files and memory.
 */
export interface Cursor extends KeySlice, ValueSlice {
  /** How many entries it has stepped over as deleted, superseded or newer than its state. It stays readable after `close`. */
  readonly skipped: number;
  next(): boolean;
  /**
   * As `count` calls of `next`, but far quicker, and without leaving a key or value to read. Returns how many entries
   * there were, so `skip(Infinity)` counts the rest.
   */
  skip(count: number): number;
  /** Makes `next` land on the first key at or past `target` in the cursor's direction, within its bounds. It does not keep `target`. */
  seek(target: Uint8Array): void;
  /** A copy that the caller owns. */
  key(): Buffer;
  /** A copy that the caller owns. */
  value(): Buffer;
  close(): void;
}

export interface Reader {
  get(key: Bytes): Buffer | undefined;
  has(key: Bytes): boolean;
  /** `get` without a copy, for the first `keyLength` bytes. The slice holds until the next call into the engine. */
  peek(keyBytes: Uint8Array, keyLength: number): ValueSlice | undefined;
  cursor(bounds?: Bounds): Cursor;
  /** A hint that these keys are about to be looked up. Each key is used before the next is asked for. */
  prefetch?(count: number, keyAt: (i: number) => KeySlice | undefined): void;
}

/** Reads see the writes. What goes in is copied at once, so scratch buffers may be reused. */
export interface Writer extends Reader {
  put(key: Bytes, value: Bytes): void;
  delete(key: Bytes): void;
  /** `end` is exclusive. Meant for large ranges: a few keys are cheaper to delete one by one. */
  deleteRange(start: Bytes, end: Bytes): void;
  putSlice(keyBytes: Uint8Array, keyLength: number, valueBytes: Uint8Array, valueStart: number, valueEnd: number): void;
  deleteSlice(keyBytes: Uint8Array, keyLength: number): void;
}
