import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repositoryRoot } from '../support/command.js';
import { scratchDirectory } from '../support/scratch.js';
import { MAIN } from './support.js';

test.skipIf(process.platform === 'win32')('the examples of docs/command.md run, and print what the page shows', () => {
  const page = readFileSync(join(repositoryRoot, 'docs/command.md'), 'utf8');
  const cwd = scratchDirectory();
  const definition = `varvedb() { '${process.execPath}' '${MAIN}' "$@"; }`;
  const sh = (line) => spawnSync('sh', ['-ec', `${definition}; exec 2>&1\n${line}`], { cwd, encoding: 'utf8' });
  const blocks = [...page.matchAll(/^```(console|sh)\n([^]*?)^```/gm)];
  expect(blocks.length).toBeGreaterThan(5);
  for (const [, language, block] of blocks) {
    if (language === 'sh') expect(sh(block)).toMatchObject({ status: 0 });
    for (const [, line, shown] of block.matchAll(/^\$ (.*)\n((?:[^$].*\n)*)/gm)) {
      const { stdout, status } = sh(line);
      expect([stdout, status !== 0], line).toEqual([shown, shown.startsWith('varvedb: ')]);
    }
  }
});
