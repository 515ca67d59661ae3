import { AbstractLevel } from 'abstract-level';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repositoryRoot } from '../support/command.js';
import { entryPoints, exportsOf, membersOf } from './declarations.js';

const read = (path) => readFileSync(join(repositoryRoot, path), 'utf8');
const page = read('docs/api.md');
const surface = entryPoints
  .flatMap((entry) => exportsOf(join(repositoryRoot, entry.types)))
  .map(([name, file]) => ({ name, ...membersOf(name, file) }));

/** The names that `text` sets as code. Of a call that is the method, not its parameters. */
function namesIn(text) {
  const spans = Array.from(text.matchAll(/(`+) ?(.+?)\1/g), ([, , code]) => code);
  return new Set(spans.map((code) => /^(?:new |\w+\.)?(\w*)/.exec(code)[1]));
}

/** What the reference lacks: exports, and members that no chapter on their type names. */
function gapsIn(markdown) {
  const everywhere = namesIn(markdown);
  const chapters = markdown.split(/^## /m).map(namesIn);
  return surface.flatMap(({ name, own, inherited }) => {
    if (!everywhere.has(name)) return [name];
    const gaps = chapters.filter((names) => names.has(name)).map((names) => own.filter((member) => !names.has(member)));
    const [fewest] = gaps.sort((a, b) => a.length - b.length);
    return [...fewest, ...inherited.filter((member) => !everywhere.has(member))].map((member) => `${name}.${member}`);
  });
}

test('the reference names every public export, method, option and field', () => {
  expect(gapsIn(page)).toEqual([]);
});

test.each([
  ['`renameCollection(from, to)`', 'Database.renameCollection'],
  ['`lockTimeoutMs`', 'StoreOptions.lockTimeoutMs'],
  ['`release()`', 'Snapshot.release'],
  ['`until`', 'RestoreOptions.until'],
  ['`fuzzy`', 'SearchOptions.fuzzy'],
  ['`AnalysisOptions`', 'AnalysisOptions'],
])('without %s, it would be found wanting', (text, gap) => {
  expect(gapsIn(page.replaceAll(text, ''))).toContain(gap);
});

test('the reference shows no call that does not exist', () => {
  const known = new Set(surface.flatMap(({ name, own, inherited }) => [name, ...own, ...inherited]));
  const calls = Array.from(page.matchAll(/`(?:\w+\.)?(\w+)(?:<T>)?\(/g), ([, name]) => name);
  expect(calls.filter((name) => !known.has(name) && !(name in AbstractLevel.prototype))).toEqual([]);
});

test('the page on errors lists every code', () => {
  const codes = /type ErrorCode = (.*);/.exec(read('dist/kv/src/errors.d.ts'))[1].match(/\w+/g);
  const listed = namesIn(read('docs/errors.md'));
  expect(codes.filter((code) => !listed.has(code))).toEqual([]);
});
