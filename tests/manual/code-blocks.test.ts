import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join, posix } from 'node:path';
import { describe, expect, test } from 'vitest';
import { repositoryRoot, run } from '../support/command.js';
import { scratchDirectory } from '../support/scratch.js';
import { programOf } from './program.js';

/** Runs a page in an empty folder from which `varvedb` is the built package. */
async function runPage(name, markdown) {
  const project = scratchDirectory();
  const [modules, folder, program] = ['node_modules', 'empty', `${name}.mjs`].map((entry) => join(project, entry));
  mkdirSync(modules);
  mkdirSync(folder);
  symlinkSync(repositoryRoot, join(modules, 'varvedb'), 'junction');
  writeFileSync(program, programOf(markdown));
  return run(folder, process.execPath, program);
}

describe('the examples in the manual', () => {
  const files = ['.', 'docs'].flatMap((folder) =>
    readdirSync(join(repositoryRoot, folder)).map((file) => posix.join(folder, file)),
  );
  for (const page of files.filter((file) => file.endsWith('.md'))) {
    const markdown = readFileSync(join(repositoryRoot, page), 'utf8');
    if (markdown.includes('```js'))
      test(`${page} runs, with the results that it claims`, () => runPage(basename(page), markdown));
  }
});

describe('the page runner', () => {
  const block = (language, ...lines) => ['```' + language, ...lines, '```', ''].join('\n');
  const importLine = "import { Store } from 'varvedb/kv';";

  test('joins js blocks, merges their imports and skips the rest', async () => {
    const page = [
      block('js', importLine, 'const kind = typeof Store;'),
      block('json', 'not code'),
      block('js', importLine, "({ kind }); // => { kind: 'function' }", 'console.log(kind);'),
    ].join('Prose.\n');
    expect(await runPage('page.md', page)).toBe('function\n');
  });

  test('fails on a false claim, at its line', async () => {
    await expect(runPage('page.md', `Prose.\n${block('js', "1 + 1; // => '2'")}`)).rejects.toThrow('page.md.mjs:3');
  });

  test('refuses a claim that it cannot check', () => {
    expect(() => programOf(block('js', '1 + 1;', '// => 2'))).toThrow('on one line');
  });
});
