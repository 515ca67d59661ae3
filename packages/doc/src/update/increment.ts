import { inspect } from 'node:util';
import { VarveError } from '#kv';
import { kindOf } from '../codec/encoder.js';
import type { Fields } from '../value/value.js';
import { type Place, cannotUpdate } from './place.js';
import { fixedPlace } from './target.js';

/** Adds to a field in place, and returns its new value. */
export function increment(document: Fields, field: string, delta: number): number {
  if (!Number.isFinite(delta)) {
    throw new VarveError('InvalidArgument', `An increment must be a finite number, not ${inspect(delta)}.`);
  }
  const place = fixedPlace(field, 'increment');
  place.checkDottedNames(document);
  return changeNumber(document, place, (current) => current + delta);
}

/** A missing field counts as 0. */
export function changeNumber(document: Fields, place: Place, change: (current: number) => number): number {
  const current = place.get(document);
  if (current !== undefined && typeof current !== 'number') {
    throw cannotUpdate(place.path, `it holds ${kindOf(current)}, not a number`);
  }
  // Adding 0 turns -0 into 0.
  const result = change(current ?? 0) + 0;
  place.set(document, result);
  return result;
}
