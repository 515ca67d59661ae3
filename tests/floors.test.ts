import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { repositoryRoot } from './support/command.js';
import { scratchDirectory } from './support/scratch.js';

const FLOORS = [['main.ts'], ['left', 'right'], ['ground']];

function check(sources) {
  const packages = scratchDirectory();
  const files = { '../floors.json': JSON.stringify(FLOORS), ...sources };
  for (const [name, text] of Object.entries(files)) {
    const path = join(packages, 'sample/src', name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
  return spawnSync(process.execPath, [join(repositoryRoot, 'scripts/check-floors.js'), packages], { encoding: 'utf8' });
}

test('imports from below and within a folder pass', () => {
  const sources = {
    'main.ts': "import { a } from './left/a.js';",
    'left/a.ts': "import './b.js';\nimport { c } from '../ground/c.js';",
    'ground/c.test.ts': "import '../main.js';",
  };
  expect(check(sources)).toMatchObject({ status: 0, stderr: '' });
});

test.each([
  ['an upward import', 'ground/c.ts', "import { a } from '../left/a.js';"],
  ['an upward type', 'ground/deep/c.ts', "import type {\n  A,\n} from '../../left/a.js';"],
  ['a dynamic import', 'ground/c.ts', "await import('../main.js');"],
  ['an export from the same floor', 'left/a.ts', "export * from '../right/b.js';"],
  ['a folder without a floor', 'attic/a.ts', ''],
])('%s fails', (_, file, text) => {
  expect(check({ [file]: text })).toMatchObject({ status: 1, stderr: expect.stringContaining(file.split('/')[0]) });
});
