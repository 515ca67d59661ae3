import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { Database } from '../../packages/doc/src/index.js';
import { delay } from '../../packages/kv/src/index.js';
import { repositoryRoot } from '../support/command.js';
import { scratchDatabase } from '../support/database.js';
import { scratchDirectory } from '../support/scratch.js';
import { until } from './support.js';

const ROUNDS = Number(process.env.KILL_ROUNDS ?? 3);

/** Resolves, once the process is at work, to a function that kills it. */
async function start(...words) {
  const program = join(repositoryRoot, 'tests/changes/actor.js');
  const child = spawn(process.execPath, [program, ...words], { stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  onTestFinished(() => void child.kill('SIGKILL'));
  await Promise.race([once(child.stdout, 'data'), exited]);
  return async () => {
    child.kill('SIGKILL');
    expect((await exited)[0]).toBeNull();
  };
}

it('a consumer that stores its token misses nothing and sees nothing twice, whoever is killed', async () => {
  const [path, ownPath] = [scratchDirectory(), scratchDirectory()];
  const db = scratchDatabase({ shared: true }, path);
  const source = db.collection('source');
  source.insert({ _id: 'counter', n: 0 });
  db.enableChanges('source');
  const results = [];
  const newest = source
    .query({ _id: { $ne: 'counter' } })
    .sortBy('n', 'desc')
    .limit(3);
  newest.subscribe((documents) => results.push(documents.map(({ n }) => n)));

  async function keepKilling(...words) {
    for (let round = 0; round < ROUNDS; round++) {
      const kill = await start(...words);
      await delay(20 + Math.random() * 80);
      await kill();
    }
  }
  await Promise.all([keepKilling('writer', path), keepKilling('writer', path), keepKilling('consumer', path, ownPath)]);

  const { n: last } = source.findById('counter');
  const kill = await start('consumer', path, ownPath);
  using own = Database.open(ownPath, { readOnly: true });
  await until(() => own.collection('seen').count() >= 2 * last && results.at(-1)[0] === last);
  await kill();
  const seen = own.collection('seen').find({}, { sort: { position: 1 } });
  const numbers = Array.from({ length: last }, (_, at) => at + 1);
  expect(seen.map(({ what }) => what)).toEqual(numbers.flatMap((n) => [`counter ${n}`, `slot${n % 7} ${n}`]));

  // Each result is that of one commit, and a later one than the last.
  const tops = results.slice(1).map(([top]) => top);
  expect(results.slice(1)).toEqual(tops.map((top) => [top, top - 1, top - 2].filter((n) => n > 0)));
  expect(tops).toEqual([...new Set(tops)].sort((a, b) => a - b));
  expect(tops.at(-1)).toBe(last);
  expect(db.verify().problems).toEqual([]);
});
