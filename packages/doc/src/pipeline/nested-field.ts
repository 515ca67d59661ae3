// Fields by a path that goes through objects only, as `$unwind` and `$lookup` name theirs.
import { type Steps, fieldOf, isFields } from '../value/path.js';
import type { Fields, Value } from '../value/value.js';

export function nestedField(document: Fields, steps: Steps): Value | undefined {
  let value: Value | undefined = document;
  for (const step of steps) value = fieldOf(value, step);
  return value;
}

/** A copy with the field set, or for undefined removed. What stands in the way and is no object is replaced by one. */
export function withNestedField(object: Value | undefined, steps: Steps, value: Value | undefined, depth = 0): Fields {
  const copy: Fields = isFields(object) ? { ...object } : {};
  const name = steps[depth];
  if (depth < steps.length - 1) copy[name] = withNestedField(fieldOf(copy, name), steps, value, depth + 1);
  else if (value === undefined) delete copy[name];
  else copy[name] = value;
  return copy;
}
