import { spawnSync } from 'node:child_process';
import { cpSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { ClaimLock } from './claim-lock.js';
import { thisHolder } from './holder.js';

const endedPid = String(spawnSync(process.execPath, ['-v']).pid);

it.each([
  ['exclusive', 'exclusive', false],
  ['exclusive', 'shared', false],
  ['shared', 'exclusive', false],
  ['shared', 'shared', true],
])('held %s and wanted %s gives %s, and leaves no file', (held, wanted, isGranted) => {
  const directory = scratchDirectory();
  const [first, second] = [1, 2].map(() => new ClaimLock(join(directory, 'LOCK')));
  expect([first.tryAcquire(held), second.tryAcquire(wanted)]).toEqual([true, isGranted]);
  first.release();
  second.close();
  expect(readdirSync(directory)).toEqual([]);
});

it.runIf(thisHolder().task).each([
  ['an ended process', { pid: endedPid }, true],
  ['an ended thread', { task: endedPid }, true],
  ['an earlier process with the same id', { start: '1' }, true],
  ['an earlier container with the same ids', { start: '1', host: 'other' }, true],
  ['this host before it restarted', { boot: 'earlier' }, true],
  ['another machine', { pid: endedPid, boot: 'other', host: 'other' }, false],
  ['another container', { pid: endedPid, namespace: '1' }, false],
])('the claim of %s (%o) is taken over: %s', (_who, differences, isTakenOver) => {
  const directory = scratchDirectory();
  new ClaimLock(join(directory, 'LOCK')).tryAcquire('exclusive');
  const [name] = readdirSync(directory);
  const nameOf = ({ pid, host, boot, namespace, task, start }) => [pid, host, boot, namespace, task, start].join('.');
  const changed = name.replace(nameOf(thisHolder()), nameOf({ ...thisHolder(), ...differences }));
  renameSync(join(directory, name), join(directory, `${changed.slice(0, changed.lastIndexOf('.'))}.other-0`));
  expect(new ClaimLock(join(directory, 'LOCK')).tryAcquire('exclusive')).toBe(isTakenOver);
});

it('a copy of a directory is not held by the holder of the original', () => {
  const [original, copy] = [scratchDirectory(), scratchDirectory()];
  new ClaimLock(join(original, 'LOCK')).tryAcquire('exclusive');
  cpSync(original, copy, { recursive: true });
  expect(new ClaimLock(join(copy, 'LOCK')).tryAcquire('exclusive')).toBe(true);
});

it('a claim that was given up after its directory had moved holds nothing', () => {
  const [original, moved] = [scratchDirectory(), join(scratchDirectory(), 'moved')];
  const lock = new ClaimLock(join(original, 'LOCK'));
  lock.tryAcquire('exclusive');
  renameSync(original, moved);
  expect(new ClaimLock(join(moved, 'LOCK')).tryAcquire('exclusive')).toBe(false);
  lock.close();
  expect(new ClaimLock(join(moved, 'LOCK')).tryAcquire('exclusive')).toBe(true);
});
