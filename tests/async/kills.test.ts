import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { keysOf } from '../../packages/doc/src/codec/entries.js';
import { UNFINISHED_BUILDS, keySpace } from '../../packages/doc/src/codec/keys.js';
import { Database } from '../../packages/doc/src/index.js';
import { delay } from '../../packages/kv/src/index.js';
import { repositoryRoot } from '../support/command.js';
import { scratchDirectory } from '../support/scratch.js';
import { engineOf } from './support.js';

const ROUNDS = Number(process.env.KILL_ROUNDS ?? 2);
const COUNT = 200;

/** Gives the number of the last commit that the process acknowledged. */
async function runUntilKilled(path, options, stopsHalfway) {
  const words = [path, options, stopsHalfway].map((word) => JSON.stringify(word));
  const program = join(repositoryRoot, 'tests/async/builder.js');
  const child = spawn(process.execPath, [program, ...words], { stdio: ['ignore', 'pipe', 'inherit'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  let printed = '';
  child.stdout.on('data', (chunk) => (printed += chunk));
  if (!stopsHalfway) child.stdout.once('data', () => delay(Math.random() * 300).then(() => child.kill('SIGKILL')));
  const [exitCode] = await once(child, 'close');
  // Windows has no signals, and gives a killed process the code 1.
  if (process.platform !== 'win32') expect(exitCode).toBeNull();
  return Number(printed.split('\n').at(-2));
}

const unfinishedIds = (db) =>
  keysOf(engineOf(db).latest(), UNFINISHED_BUILDS).map((key) => UNFINISHED_BUILDS.idOf(key));

test.each([false, true])(
  'a process that is killed in its builds leaves nothing behind (shared: %s)',
  async (shared) => {
    const path = scratchDirectory();
    const options = { shared, durability: 'write', memtableSize: 64 * 1024 };
    {
      using db = Database.open(path, options);
      db.collection('c').insertMany(Array.from({ length: COUNT }, (_, n) => ({ _id: `d${n}`, v: n, text: 'first' })));
      db.collection('counters').insert({ _id: 'commits', n: 0 });
    }
    for (let round = 0; round < ROUNDS; round++) {
      const acknowledged = await runUntilKilled(path, options, round === 0);
      using follower = Database.open(path, { readOnly: true });
      const leftIds = unfinishedIds(follower);
      if (round === 0) expect([leftIds.length, follower.listIndexes('c')]).toEqual([2, []]);

      using db = Database.open(path, options);
      expect([unfinishedIds(db), db.verify().problems]).toEqual([[], []]);
      expect(leftIds.flatMap((id) => keysOf(engineOf(db).latest(), keySpace(id)))).toEqual([]);
      expect(db.collection('counters').findById('commits').n - acknowledged).toBeOneOf([0, 1]);
      await db.createIndexAsync('c', 'v', 'v', { unique: true });
      expect(db.collection('c').query().hint('v').sortBy('v').execute()).toHaveLength(COUNT);
    }
  },
);
