import { keyAfter } from '#kv';
import type { Bounds, Bytes } from '#kv';

/** A range as abstract-level hands it over, with its keys encoded. */
export interface Range {
  gt?: Bytes;
  gte?: Bytes;
  lt?: Bytes;
  lte?: Bytes;
  reverse: boolean;
  /** -1 for none. */
  limit: number;
}

/** In Level, `gte` overrides `gt` and `lte` overrides `lt`, where a `Store` would apply both. */
export function boundsOf({ gt, gte, lt, lte, reverse }: Range): Bounds {
  const bounds: Bounds = { lower: undefined, upper: undefined, reverse };
  if (gte !== undefined) bounds.lower = Buffer.from(gte);
  else if (gt !== undefined) bounds.lower = keyAfter(Buffer.from(gt));
  if (lte !== undefined) bounds.upper = keyAfter(Buffer.from(lte));
  else if (lt !== undefined) bounds.upper = Buffer.from(lt);
  return bounds;
}

export function isWithin({ lower, upper }: Bounds, key: Buffer): boolean {
  return (!lower || key.compare(lower) >= 0) && (!upper || key.compare(upper) < 0);
}
