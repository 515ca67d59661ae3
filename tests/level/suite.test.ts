import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../support/command.js';
import { scratchDirectory } from '../support/scratch.js';

// The suite creates a thousand databases, which on a disk is mostly waiting for syncs.
const MEMORY = '/dev/shm';

test('passes the whole suite of abstract-level, with every optional feature', async () => {
  const directory = scratchDirectory(existsSync(MEMORY) ? MEMORY : undefined);
  const report = await run(directory, process.execPath, join(import.meta.dirname, 'run-suite.js'), directory);
  const total = (name) => Number(new RegExp(`^# ${name} +(\\d+)$`, 'm').exec(report)[1]);
  expect(total('pass')).toBe(total('tests'));
  expect(total('pass')).toBeGreaterThan(5000);
  // The suite leaves out, in silence, what a database does not claim.
  for (const title of [
    'open() with createIfMissing: false',
    'open() with errorIfExists: true',
    'simple has()',
    'simple hasMany()',
    'simple getSync()',
    'iterator().seek() respects range',
    'iterator().next() with signal yields error when aborted',
    'get() changed entry from snapshot',
  ]) {
    expect(report.split('\n')).toContain(`# ${title}`);
  }
});
