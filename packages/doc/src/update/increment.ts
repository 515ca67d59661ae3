import { inspect } from 'node:util';
import { VarveError } from '#kv';
import { kindOf } from '../codec/encoder.js';
import type { Fields } from '../value/value.js';
import type { CompiledUpdate } from './compile.js';
import { type Place, cannotUpdate } from './place.js';
import { reachOf } from './reach.js';
import { fixedPlace } from './target.js';

/** The update that adds to one field. */
export function compileIncrement(field: string, delta: number, onSum: (sum: number) => void): CompiledUpdate {
  if (!Number.isFinite(delta)) {
    throw new VarveError('InvalidArgument', `An increment must be a finite number, not ${inspect(delta)}.`);
  }
  const place = fixedPlace(field, 'increment');
  const apply = (document: Fields): void => {
    place.checkDottedNames(document);
    onSum(changeNumber(document, place, (current) => current + delta));
  };
  apply.reach = reachOf([place]);
  return apply;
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
