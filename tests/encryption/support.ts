import { readFileSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { thrownBy } from '../support/errors.js';

export const KEY = Buffer.alloc(32, 'first key ');
export const OTHER_KEY = Buffer.alloc(32, 'other key ');
export const withKey = { encryptionKey: KEY };
export const withOtherKey = { encryptionKey: OTHER_KEY };

export const codeOf = (action) => thrownBy(action).code;

/** Every file under `directory`, with its bytes and the time of its last change. */
export function filesOf(directory) {
  const names = readdirSync(directory, { recursive: true }).sort();
  return names.flatMap((name) => {
    const stats = statSync(join(directory, name));
    return stats.isFile() ? [[name, readFileSync(join(directory, name), 'latin1'), stats.mtimeMs]] : [];
  });
}

export function using(handle, use) {
  try {
    return use(handle);
  } finally {
    handle.close();
  }
}
