import { Writable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { afterEach, expect, test, vi } from 'vitest';
import { note, writeLines } from './output.js';
import { withProgress } from './progress.js';

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  vi.useRealTimers();
});

test('lines are not produced ahead of a reader that has stalled', async () => {
  vi.spyOn(process, 'stdout', 'get').mockReturnValue(new Writable({ write() {} }));
  let produced = 0;
  function* lines() {
    while (produced++ < 100_000) yield 'x'.repeat(99);
  }
  void writeLines(lines());
  await setImmediate();
  expect(produced).toBeLessThan(1000);
});

test.each([
  [
    true,
    ['Copying...', `Copying ${'█'.repeat(6)}${'░'.repeat(18)}  25%  1,000 of 4,000`, 'Skipped one.\n', 'Copying 7', ''],
  ],
  [false, []],
])('progress with isTTY %s gives way to notes, and is erased after a failure', async (isTTY, frames) => {
  let screen = '';
  vi.useFakeTimers();
  vi.stubEnv('TERM', 'xterm');
  vi.spyOn(process, 'stderr', 'get').mockReturnValue({ isTTY, write: (text) => (screen += text) });
  const work = withProgress('Copying', (advance) => {
    vi.advanceTimersByTime(100);
    advance(1000, 4000);
    advance(1001, 4000);
    note('Skipped one.');
    vi.advanceTimersByTime(100);
    advance(7);
    throw new Error('failed');
  });
  await expect(work).rejects.toThrow('failed');
  expect(screen.split('\r\x1b[K').slice(1)).toEqual(frames);
});
