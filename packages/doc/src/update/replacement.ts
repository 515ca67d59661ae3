import { invalidQuery } from '../value/invalid-query.js';
import { type Fields, isPlainObject } from '../value/value.js';
import { OPERATORS } from './operators.js';

/**
 * Refuses an update in the place of a whole document, which would wipe out every field. A document that is `stored`
 * with a field of such a name can still be written back.
 */
export function checkReplacement(document: unknown, stored?: () => Fields): void {
  if (!isPlainObject(document)) return;
  for (const name of Object.keys(document)) {
    if (!OPERATORS.has(name) || stored?.()[name] !== undefined) continue;
    throw invalidQuery(
      `A replacement is a whole document, and ${name} is an update operator. Use updateById or updateOne.`,
    );
  }
}
