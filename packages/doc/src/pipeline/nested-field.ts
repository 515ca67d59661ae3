// Fields by a path that goes through objects only, as `$unwind` and `$lookup` name theirs.
import { shallowCopy } from '../value/copy.js';
import { type Steps, fieldOf, isFields } from '../value/path.js';
import type { Fields, Value } from '../value/value.js';

export function nestedField(document: Fields, steps: Steps): Value | undefined {
  let value: Value | undefined = document;
  for (const step of steps) value = fieldOf(value, step);
  return value;
}

/**
 * Sets the field, or for undefined removes it, and gives the document. The objects on the way are replaced by copies,
 * and what stands in the way and is no object by a new one.
 */
export function setNestedField(document: Fields, steps: Steps, value: Value | undefined): Fields {
  let object = document;
  for (let depth = 0; depth < steps.length - 1; depth++) {
    const inner = fieldOf(object, steps[depth]);
    object = object[steps[depth]] = isFields(inner) ? shallowCopy(inner) : {};
  }
  if (value === undefined) delete object[steps[steps.length - 1]];
  else object[steps[steps.length - 1]] = value;
  return document;
}
