import { createRequire } from 'node:module';
import { storageError } from './errors.js';
import { requireDescriptors } from './shortage.js';

/** A module is read with one descriptor, and an addon's libraries may take another. */
const DESCRIPTORS_TO_LOAD = 2;

// In a CommonJS bundle `import.meta` is empty, and `__filename` stands in.
const required = createRequire(import.meta.url ?? __filename);
const loaded = new Map<string, ReturnType<NodeJS.Require>>();

/** Loads a dependency at its first use. A shortage of descriptors is thrown, and a later call can succeed. */
export function load(id: string): ReturnType<NodeJS.Require> {
  if (!loaded.has(id)) loaded.set(id, required(prepare(id)));
  return loaded.get(id);
}

/** The file that `load` would start from. */
load.resolve = (id: string): string => required.resolve(prepare(id));

/** Node.js takes a `package.json` that it could not open for a missing one, and remembers that for good. */
function prepare(id: string): string {
  try {
    if (!id.startsWith('node:')) requireDescriptors(DESCRIPTORS_TO_LOAD);
    return id;
  } catch (error) {
    throw storageError(`load ${id}`, error);
  }
}
