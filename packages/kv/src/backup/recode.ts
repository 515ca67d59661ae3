import { createDatabase } from '../directory/create.js';
import type { Engine } from '../engine.js';
import { nodeFileSystem } from '../fs/node-file-system.js';
import type { Environment } from '../options.js';
import { secureRandom } from '../random.js';
import { emptyManifest } from '../version/manifest.js';
import { Loader } from './loader.js';
import { withStagedEngine } from './staged-engine.js';

/** Copies every key of `source` into a new database in `directory`, encrypted or not as the environment says. */
export function recode(source: Engine, directory: string, environment: Environment): void {
  const { fs = nodeFileSystem, random = secureRandom, keyring } = environment;
  // Sequence numbers go on rising, as they do after any restore.
  createDatabase({ fs, directory, random, keyring }, { ...emptyManifest(random), flushedSequence: source.sequence });
  withStagedEngine(directory, environment, (target) => {
    const loader = new Loader(target);
    for (const [key, value] of source.latest().scan()) loader.next().put(key, value);
    loader.finish();
  });
}
