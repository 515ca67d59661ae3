import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { expect, it } from 'vitest';
import { Engine } from '../../packages/kv/src/index.js';
import { Store } from '../../packages/kv/src/public.js';
import { thrownBy } from '../support/errors.js';
import { scratchDirectory } from '../support/scratch.js';

const program = fileURLToPath(new URL('./shared-writer.js', import.meta.url));
const startProcess = (...argv) => spawn(process.execPath, [program, ...argv], { stdio: 'inherit' });
const startThread = (...argv) => new Worker(program, { argv });

/** The counter, which must equal the number of rows in every state. */
function checkedCount(store) {
  const snapshot = store.snapshot();
  const count = Number(snapshot.get('counter') ?? 0);
  expect([...snapshot.keys({ prefix: 'row/' })].length).toBe(count);
  snapshot.release();
  return count;
}

it('counts every increment of 4 processes and 4 threads, while a follower sees whole commits', async () => {
  const path = scratchDirectory();
  Store.open(path).close();
  const follower = Store.open(path, { readOnly: true });
  const writers = [0, 1, 2, 3].flatMap((n) => [
    startProcess(path, `p${n}`, '1000'),
    startThread(path, `t${n}`, '1000'),
  ]);
  const exits = Promise.all(writers.map((writer) => once(writer, 'exit').then(([code]) => code)));
  while (!(await Promise.race([exits, setTimeout(100)]))) checkedCount(follower);
  expect(await exits).toEqual(Array(8).fill(0));
  expect(checkedCount(follower)).toBe(8000);
  expect(follower.verify().problems).toEqual([]);
  follower.close();
});

it('goes on when shared writers are killed', async () => {
  const path = scratchDirectory();
  const store = Store.open(path, { shared: true, lockTimeoutMs: 60_000 });
  for (let round = 0; round < 4; round++) {
    const before = checkedCount(store);
    const writers = ['a', 'b'].map((name) => startProcess(path, name + round, '1000000'));
    const exits = Promise.all(writers.map((writer) => once(writer, 'exit').then(([, signal]) => signal)));
    while (Number(store.get('counter') ?? 0) < before + 1500 && writers.every((w) => w.exitCode === null))
      await setTimeout(10);
    for (const writer of writers) writer.kill('SIGKILL');
    expect(await exits).toEqual(['SIGKILL', 'SIGKILL']);
    store.put('survivor', String(round));
    store.compact();
  }
  expect(checkedCount(store)).toBeGreaterThanOrEqual(6000);
  store.close();
});

it('refuses to mix shared and exclusive writers, and says what to set', () => {
  const path = scratchDirectory();
  for (const shared of [true, false]) {
    const first = Store.open(path, { shared });
    expect(thrownBy(() => Store.open(path, { shared: !shared }))).toMatchObject({
      code: 'Locked',
      message: expect.stringContaining(shared ? 'shared: true } here' : 'shared: true } on that writer'),
    });
    first.close();
  }
});

it('ends a wait for the commit lock in Locked', () => {
  const path = scratchDirectory();
  const holder = Engine.open(path, { shared: true });
  const waiter = Store.open(path, { shared: true, lockTimeoutMs: 20 });
  holder.exclusively(() => expect(thrownBy(() => waiter.put('a', '1')).code).toBe('Locked'));
  waiter.put('a', '2');
  expect(String(holder.latest().get('a'))).toBe('2');
  holder.close();
  waiter.close();
});

it('changes no file when read-only', () => {
  const path = scratchDirectory();
  const writer = Store.open(path);
  writer.put('a', '1');
  const contents = () => readdirSync(path).map((name) => [name, readFileSync(join(path, name))]);
  const before = contents();
  const follower = Store.open(path, { readOnly: true });
  for (const write of [() => follower.put('b', '1'), () => follower.compact(), () => follower.begin().delete('a')]) {
    expect(thrownBy(write).code).toBe('ReadOnly');
  }
  follower.close();
  expect(contents()).toEqual(before);
  writer.close();
});
