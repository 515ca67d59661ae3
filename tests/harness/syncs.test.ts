// Shows that the harness can fail, and that every sync is needed.
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { repositoryRoot } from '../support/command.js';
import { backingUp, restoring } from './scenarios/backups.js';
import { keyValues } from './subjects/key-values.js';
import { SCRIPTS } from './scenarios/scripts.js';
import { sweep } from './simulation/sweep.js';
import { workload } from './scenarios/workload.js';

const MAX_SEEDS = 12;
const alone = (durability) => (seed) => workload(keyValues, seed, { durability, shared: false, archiveDir: '/a/b' });

/** Each scenario, and the syncs whose absence it shows. */
const WITNESSES = [
  [alone('fsync'), 'database-parents open-directory log-header log-directory log-commit table table-directory'],
  [alone('fsync'), 'manifest manifest-directory archive-parents archive archive-directory'],
  [alone('write'), 'log-request log-end log-follow log-recovery'],
  [SCRIPTS['a first async commit'], 'log-group-commit'],
  [SCRIPTS['a follower that syncs for the writer'], 'log-reader'],
  [SCRIPTS['taking over the jobs'], 'takeover-directory'],
  [SCRIPTS['writing behind a torn record'], 'log-torn log-close'],
  [(seed) => backingUp(seed, 'over a file'), 'backup backup-directory'],
  [(seed) => backingUp(seed, 'from a follower'), 'backup-log'],
  [(seed) => backingUp(seed, 'async'), 'backup-parents backup-async'],
  [(seed) => restoring(seed, 'full', 'new path'), 'restore restore-parents'],
  [(seed) => restoring(seed, 'full', 'empty directory'), 'restore-target'],
].flatMap(([scenarioOf, names]) => names.split(' ').map((name) => [name, scenarioOf]));

it('has a witness for each call site of a sync', () => {
  const packages = join(repositoryRoot, 'packages');
  const source = readdirSync(packages, { recursive: true })
    .filter((path) => /(?<!\.test)\.ts$/.test(path))
    .map((path) => readFileSync(join(packages, path), 'utf8'))
    .join('\n');
  const declared = [...source.matchAll(/type \w*SyncPoint =([^;]*);/g)].flatMap(([, union]) => union.match(/[a-z-]+/g));
  const called = [...source.matchAll(/(?:[sS]ync\w*|recoverLog)\([^;{]*/g)]
    .flatMap(([call]) => call.split("'"))
    .filter((name) => declared.includes(name));
  const witnessed = WITNESSES.map(([name]) => name).sort();
  expect({ declared: declared.sort(), called: called.sort() }).toEqual({ declared: witnessed, called: witnessed });
});

it.each(WITNESSES)('notices when the sync %s is left out', async (omitted, scenarioOf) => {
  async function sweepSeeds() {
    for (let seed = 1; seed <= MAX_SEEDS; seed++) await sweep(scenarioOf(seed), seed, { omitted });
  }
  // Without a power loss, a missing sync cannot be the cause.
  await expect(sweepSeeds()).rejects.toThrow(/fails after .*a power loss/);
});
