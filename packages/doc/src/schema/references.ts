import type { JsonSchema } from './json-schema.js';
import { isPlainObject } from '../value/value.js';

/** The names in a JSON Pointer. */
export function pointerSteps(pointer: string): string[] {
  const steps = pointer.split('/').slice(1);
  return steps.map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
}

/** Whether any part of a schema that applies to the document itself, and not to a field, names `_id`. */
export function namesId(root: JsonSchema): boolean {
  const parts = new Set<unknown>([root]);
  for (const part of parts) {
    if (!isPlainObject(part)) continue;
    if (isPlainObject(part.properties) && '_id' in part.properties) return true;
    if (Array.isArray(part.required) && part.required.includes('_id')) return true;
    const { allOf, anyOf, oneOf, not, if: condition, then, else: otherwise, $ref } = part;
    for (const inner of [allOf, anyOf, oneOf, not, condition, then, otherwise].flat()) parts.add(inner);
    if (typeof $ref === 'string' && $ref.startsWith('#/')) parts.add(resolve(root, decodeURIComponent($ref)));
  }
  return false;
}

function resolve(root: unknown, pointer: string): unknown {
  return pointerSteps(pointer).reduce((part, step) => (part as JsonSchema | undefined)?.[step], root);
}
