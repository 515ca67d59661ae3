import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { nodeFileSystem } from '../fs/node-file-system.js';
import { replaceDatabase } from './target.js';

/** What the build of a restore finds in its directory, where an earlier one has left a log. */
function foundByBuild(faults) {
  const parent = scratchDirectory();
  const leftover = join(parent, '.db.restoring', 'recovered');
  mkdirSync(leftover, { recursive: true });
  writeFileSync(join(leftover, '000001.wal'), 'stale');
  let found;
  const build = ({ make }) => {
    found = readdirSync(make('recovered'));
    throw new Error('The build ends here.');
  };
  expect(() => replaceDatabase({ fs: { ...nodeFileSystem, ...faults } }, join(parent, 'db'), false, build)).toThrow(
    faults ? 'EIO' : 'The build ends here.',
  );
  return found;
}

const fail = () => {
  throw Object.assign(new Error('EIO: i/o error'), { code: 'EIO' });
};

test('a restore clears what an unfinished one has left', () => {
  expect(foundByBuild()).toEqual([]);
});

test.each([
  ['remove', { remove: fail }],
  ['list', { list: fail }],
  ['kind', { kind: (path) => (path.endsWith('.wal') ? fail() : nodeFileSystem.kind(path)) }],
])('a restore builds nothing among leftovers when %s fails', (_, faults) => {
  expect(foundByBuild(faults)).toBeUndefined();
});
