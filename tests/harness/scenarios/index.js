import { encrypted } from '../subjects/encrypted.js';
import { BACKUP_KINDS, backingUp, restoring } from './backups.js';
import { documents as plainDocuments } from '../subjects/documents.js';
import { keyValues as plainKeyValues } from '../subjects/key-values.js';
import { oneOf, seeded } from '../random.js';
import { interference } from './interference.js';
import { keyChange } from './key-change.js';
import { onlineBuilds } from './online-builds.js';
import { shortages } from './shortages.js';
import { workload } from './workload.js';

/** For every this many turns of the plain scenarios, the encrypted ones, which are dearer, get one. */
const PLAIN_TURNS = 7;

/** Each makes a scenario from a seed. */
function scenariosOf(keyValues, documents) {
  const eitherSubject = (seed) => oneOf(seeded(seed), keyValues, documents);
  return {
    'key-values': (seed) => workload(keyValues, seed),
    documents: (seed) => workload(documents, seed),
    'shared key-values': (seed) => workload(keyValues, seed, { writers: oneOf(seeded(seed), 2, 3), followers: 1 }),
    'shared documents': (seed) => workload(documents, seed, { writers: 2, followers: 1 }),
    followers: (seed) => workload(keyValues, seed, { followers: 2, shared: false }),
    'followers of documents': (seed) => workload(documents, seed, { followers: 1, shared: false }),
    interference: (seed) => interference(eitherSubject(seed), seed),
    shortages: (seed) => shortages(eitherSubject(seed), seed),
    backup: (seed) => backingUp(seed, oneOf(seeded(seed), ...BACKUP_KINDS), documents),
    restore(seed) {
      const random = seeded(seed);
      const source = oneOf(random, 'full', 'chain', 'archive');
      return restoring(
        seed,
        source,
        oneOf(random, 'new path', 'empty directory', 'database', 'collections'),
        documents,
      );
    },
  };
}

export const SCENARIOS = { ...scenariosOf(plainKeyValues, plainDocuments), 'online builds': onlineBuilds };

const onEncrypted = Object.entries(scenariosOf(encrypted(plainKeyValues), encrypted(plainDocuments)));
export const ENCRYPTED_SCENARIOS = {
  ...Object.fromEntries(onEncrypted.map(([name, scenarioOf]) => [`encrypted ${name}`, scenarioOf])),
  'key change': keyChange,
};

export const ALL_SCENARIOS = { ...SCENARIOS, ...ENCRYPTED_SCENARIOS };

const TURNS = [...Array(PLAIN_TURNS).fill(SCENARIOS), ENCRYPTED_SCENARIOS].flatMap((group) => Object.keys(group));

/** The kinds of scenario take turns. */
export function scenarioNameOf(seed) {
  return TURNS[seed % TURNS.length];
}
