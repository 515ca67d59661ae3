import type { Value } from '#doc';
import { type Fields, kindOf } from './shown.js';

/**
 * JSON has one spelling for bytes, but a document tells a `Buffer` from a `Uint8Array`. This makes edited bytes, in
 * place, a `Uint8Array` where the stored value had one, and elsewhere a `Buffer`, which serves as either.
 */
export function restoreBuffers(edited: Value, stored: Value | undefined): Value {
  if (edited instanceof Uint8Array) {
    return stored instanceof Uint8Array && !Buffer.isBuffer(stored) ? edited : Buffer.from(edited);
  }
  if (kindOf(edited) !== 'object' && kindOf(edited) !== 'array') return edited;
  const fields = edited as Fields;
  for (const name of Object.keys(fields))
    fields[name] = restoreBuffers(fields[name], (stored as Fields | null)?.[name]);
  return edited;
}
