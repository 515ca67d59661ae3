import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { storageError } from './errors.js';
import { ownFile } from './own-file.js';
import { lacksDescriptors, requireDescriptors } from './shortage.js';

type Exports = ReturnType<NodeJS.Require>;

/** A module is read with one descriptor, and an addon's libraries may take another. */
const DESCRIPTORS_TO_LOAD = 2;

const loaded = new Map<string, Exports>();
let required: NodeJS.Require | undefined;

/**
 * Loads a dependency at its first use. A shortage of descriptors is thrown, and a later call can succeed.
 * The name must be a literal: the build bundles the package and rewrites the call, unless it is an addon.
 */
export function load(id: string): Exports {
  if (!loaded.has(id)) loaded.set(id, id.startsWith('node:') ? process.getBuiltinModule(id) : loadInstalled(id));
  return loaded.get(id);
}

/** A file of a package, by its path from the package's main file. The build inlines it, so both must be literals. */
load.bytes = (id: string, path: string): Buffer => readFileSync(fileOf(id, path));

/** An installed package's binary, by the same kind of path. */
load.addon = (id: string, path: string): Exports => loadInstalled(fileOf(id, path));

function fileOf(id: string, path: string): string {
  const main = loadPart(id, () => requireFromHere().resolve(id));
  return join(dirname(main), path);
}

/** Loads a package from node_modules, unseen by bundlers. */
function loadInstalled(id: string): Exports {
  return loadPart(id, () => requireFromHere()(id));
}

/** Every load goes through here. The build calls it by name, for each part of the published form. */
function loadPart<T>(name: string, read: () => T): T {
  try {
    // Node.js takes a `package.json` that it could not open for a missing one, and remembers that for good.
    requireDescriptors(DESCRIPTORS_TO_LOAD);
    return read();
  } catch (error) {
    throw lacksDescriptors(error) ? storageError(`load ${name}`, error) : error;
  }
}

function requireFromHere(): NodeJS.Require {
  return (required ??= createRequire(ownFile()));
}
