import { inspect } from 'node:util';
import { VarveError } from '#kv';
import { isWellFormed } from '../value/value.js';

const MAX_NAME_BYTES = 1024;

export function checkCollectionName(name: string): string {
  return checkName("A collection's name", name);
}

export function checkIndexName(name: string): string {
  return checkName("An index's name", name);
}

function checkName(role: string, name: string): string {
  if (typeof name !== 'string' || name === '' || !isWellFormed(name)) {
    throw new VarveError('InvalidArgument', `${role} must be a non-empty, well-formed string, not ${inspect(name)}.`);
  }
  if (name.length * 3 > MAX_NAME_BYTES && Buffer.byteLength(name) > MAX_NAME_BYTES) {
    throw new VarveError('LimitExceeded', `${role} is over the limit of ${MAX_NAME_BYTES} bytes.`);
  }
  return name;
}
