import { BACKUP_KINDS, backingUp, restoring } from './backups.js';
import { documents } from '../subjects/documents.js';
import { keyValues } from '../subjects/key-values.js';
import { oneOf, seeded } from '../random.js';
import { interference } from './interference.js';
import { shortages } from './shortages.js';
import { workload } from './workload.js';

const eitherSubject = (seed) => oneOf(seeded(seed), keyValues, documents);

/** Each makes a scenario from a seed. */
export const SCENARIOS = {
  'key-values': (seed) => workload(keyValues, seed),
  documents: (seed) => workload(documents, seed),
  'shared key-values': (seed) => workload(keyValues, seed, { writers: oneOf(seeded(seed), 2, 3), followers: 1 }),
  'shared documents': (seed) => workload(documents, seed, { writers: 2, followers: 1 }),
  followers: (seed) => workload(keyValues, seed, { followers: 2, shared: false }),
  'followers of documents': (seed) => workload(documents, seed, { followers: 1, shared: false }),
  interference: (seed) => interference(eitherSubject(seed), seed),
  shortages: (seed) => shortages(eitherSubject(seed), seed),
  backup: (seed) => backingUp(seed, oneOf(seeded(seed), ...BACKUP_KINDS)),
  restore(seed) {
    const random = seeded(seed);
    const source = oneOf(random, 'full', 'chain', 'archive');
    return restoring(seed, source, oneOf(random, 'new path', 'empty directory', 'database', 'collections'));
  },
};

/** The kinds of scenario take turns. */
export function scenarioNameOf(seed) {
  const names = Object.keys(SCENARIOS);
  return names[seed % names.length];
}
