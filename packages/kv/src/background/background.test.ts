import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, it, vi } from 'vitest';
import { run } from '../../../../tests/support/command.js';
import { thrownBy } from '../../../../tests/support/errors.js';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { Engine } from '../engine.js';

const put = (engine, key) => engine.write((tx) => tx.put(key, 'value'));
const refuse = () => expect.fail('no memory');

it('does not take the answer to an abandoned wait for that of the next', () => {
  const engine = Engine.open(scratchDirectory());
  put(engine, 'a');
  engine.flush();
  const runner = engine['background']['runner'];
  const wait = runner.wait.bind(runner);
  const late = [];
  vi.spyOn(runner, 'wait').mockImplementationOnce(() => {
    late.push(wait(), wait());
    refuse();
  });
  put(engine, 'b');
  thrownBy(() => engine.flush());
  put(engine, 'c');
  runner['delivered'].push(...late);
  engine.flush();
  expect(engine.frameCount).toBe(0);
  engine.close();
});

it('tells onError of a manifest that it could not take in from the event loop', async () => {
  const onError = vi.fn();
  const engine = Engine.open(scratchDirectory(), { memtableSize: 1, onError });
  vi.spyOn(engine.tree, 'install').mockImplementationOnce(refuse);
  put(engine, 'a');
  put(engine, 'b');
  await vi.waitFor(() => expect(onError.mock.calls[0][0].code).toBe('StorageError'), 10_000);
  engine.flush();
  expect([engine.frameCount, [...engine.latest().keys()].length]).toEqual([0, 2]);
  engine.close();
});

it('leaves the job lock free when a shared handle without a worker returns to its caller', () => {
  const path = scratchDirectory();
  const open = () => Engine.open(path, { shared: true, lockTimeoutMs: 50 }, { inlineSteps: Infinity });
  const [idle, busy] = [open(), open()];
  for (let flushes = 0; flushes < 4; flushes++) {
    put(idle, 'a');
    idle.flush();
  }
  put(busy, 'b');
  busy.flush();
  expect(busy.frameCount).toBe(0);
  idle.close();
  busy.close();
});

// A thread needs several descriptors to start, and more to load its modules.
it.runIf(process.platform === 'linux').each([3, 6])(
  'goes on inline if the worker finds only %i descriptors',
  async (spare) => {
    const path = scratchDirectory();
    const program = `
    const fs = require('node:fs');
    const { Store } = require(${JSON.stringify(join(import.meta.dirname, '../../../../dist/kv/src/public.js'))});
    const store = Store.open('db');
    store.put('a', '1');
    const held = [];
    try { for (;;) held.push(fs.openSync('.', 'r')); } catch {}
    for (const fd of held.splice(-${spare})) fs.closeSync(fd);
    try { store.flush(); } catch (error) { if (error.cause.code !== 'EMFILE') throw error; }
    for (const fd of held) fs.closeSync(fd);
    store.flush();
    console.log(store.stats().frameCount, store.stats().backgroundMode);
    store.close();`;
    expect(await run(path, 'sh', '-c', 'ulimit -n 64 && exec timeout 60 "$0" -e "$1"', process.execPath, program)).toBe(
      '0 inline\n',
    );
  },
);

it.runIf(process.platform === 'linux')('leaks no descriptor by closing while the worker loads', async () => {
  const path = scratchDirectory();
  const descriptors = () => readdirSync('/proc/self/fd').length;
  const before = descriptors();
  for (let delayMs = 10; delayMs < 200; delayMs += 15) {
    const engine = Engine.open(path);
    engine['background'].submit();
    await setTimeout(delayMs);
    engine.close();
  }
  await vi.waitFor(() => expect(descriptors()).toBeLessThanOrEqual(before), 20_000);
});
