// Oversized input under a small heap. With LARGE_IMPORTS=1 it adds the inputs that take a second or more each.
import { spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repositoryRoot } from '../support/command.js';
import { scratchDirectory } from '../support/scratch.js';
import { stored } from './support.js';

const MAIN = join(repositoryRoot, 'lib/cli/src/main.js');
const MIB = 1024 * 1024;
const ROW_LIMIT = /the limit of 24 MiB for a row/;
const large = (...cases) => (process.env.LARGE_IMPORTS ? cases : []);

function importUnderSmallHeap(name, contents) {
  const folder = scratchDirectory();
  const [path, file] = [join(folder, 'app.db'), join(folder, name)];
  writeFileSync(file, contents);
  const words = ['--max-old-space-size=256', MAIN, 'import', path, 'users', file];
  return { path, ...spawnSync(process.execPath, words, { encoding: 'utf8' }) };
}

test.each([
  ['a line', 'a.jsonl', () => `{"a":"${'x'.repeat(25 * MIB)}"}\n`, ROW_LIMIT],
  ['values', 'a.json', () => `[{"a":[${'0,'.repeat(1_100_000)}0]}]`, /limit of 1,000,000 values/],
  ...large(
    ['a quoted cell', 'a.csv', () => `a,b\n1,"${`${'x'.repeat(99)}\n`.repeat(MIB)}"\n`, ROW_LIMIT],
    ['an unclosed quote', 'a.csv', () => `a,b\n1,"x\n${'2,some more text\n'.repeat(12 * MIB)}`, ROW_LIMIT],
    ['a wrapped list', 'a.json', () => `{"data":[${'{"a":1234},'.repeat(10 * MIB)}{}]}`, /24 MiB.*--path data/],
    ['depth', 'a.json', () => '['.repeat(10 * MIB) + ']'.repeat(10 * MIB), /100 levels/],
  ),
])('%s past its limit is refused by that limit, and nothing is stored', (_, name, contents, message) => {
  const { path, status, stderr } = importUnderSmallHeap(name, contents());
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(existsSync(path) ? stored(path) : []).toEqual([]);
});

// A pattern that backtracks would take hours over any of these.
test.each([
  ['blank lines', 'a.json', () => `{"a":1}\n${'\n'.repeat(MIB)}{"a":2}\n`, 2],
  ['dashes', 'a.tsv', () => `${'--\t'.repeat(60)}a\n${'x\t'.repeat(60)}b\n`, 1],
  ['zeros', 'a.json', () => `{"a":{"$numberDecimal":"1.${'0'.repeat(MIB)}1"}}`, 1],
])('%s take no longer than other text', (_, name, contents, count) => {
  expect(importUnderSmallHeap(name, contents()).stdout).toMatch(`Imported ${count} document`);
});
