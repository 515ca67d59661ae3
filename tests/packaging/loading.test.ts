// What the published form loads, and when. A new feature that fails a bound here needs a line in scripts/build/parts.js.
import { readdirSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { repositoryRoot, run } from '../support/command.js';
import { scratchDirectory } from '../support/scratch.js';

const LIB = join(repositoryRoot, 'lib');
const MAX_PLAIN_BYTES = 400_000;
const MAX_COUNT_BYTES = 520_000;
/** Each of these takes milliseconds to load. */
const SLOW_BUILTINS = ['child_process', 'crypto', 'net', 'stream', 'worker_threads', 'zlib'];

/** Runs a program, and gives the scripts and the slow built-in modules that it loaded. */
async function loadedBy(folder, program) {
  const prelude = `const before = process.moduleLoadList.length;
    process.on('exit', () => {
      const loaded = { files: Object.keys(require.cache), builtins: process.moduleLoadList.slice(before) };
      require('fs').writeSync(1, '\\n' + JSON.stringify(loaded));
    });`;
  const output = await run(folder, process.execPath, '-e', prelude + program);
  const { files, builtins } = JSON.parse(output.split('\n').at(-1));
  const scripts = files.filter((file) => file.endsWith('js'));
  return {
    names: scripts.map((file) => basename(file).replace(/(-.{8})?\.js$/, '')),
    bytes: scripts.reduce((sum, file) => sum + statSync(file).size, 0),
    slowBuiltins: SLOW_BUILTINS.filter((name) => builtins.includes(`NativeModule ${name}`)),
  };
}

const withNotes = (statement) => `const db = require(${JSON.stringify(LIB + '/doc/src/public.js')}).Database.open('db');
  const notes = db.collection('notes'); ${statement}; db.close();`;

test('opening, writing and reading by id load the core alone', async () => {
  const folder = scratchDirectory();
  for (const statement of ["notes.insert({ _id: 'a' })", "notes.findById('a')._id"]) {
    const { names, bytes, slowBuiltins } = await loadedBy(folder, withNotes(statement));
    expect(names).toEqual(['public', 'core']);
    expect(bytes).toBeLessThan(MAX_PLAIN_BYTES);
    if (process.platform !== 'win32') expect(slowBuiltins).toEqual([]);
  }
});

test('varvedb count loads no other verb, and without a filter no planner', async () => {
  const folder = scratchDirectory();
  await loadedBy(folder, withNotes('notes.insert({})'));
  const main = JSON.stringify(join(LIB, 'cli/src/main.js'));
  const { bytes } = await loadedBy(folder, `process.argv.push('', 'count', 'db', 'notes'); require(${main});`);
  expect(bytes).toBeLessThan(MAX_COUNT_BYTES);
});

// Two parts that need each other at their tops would work in one order only.
// The command runs when main.js loads, and knows its parser's errors by class, so those two stay loaded.
test('each part can be the first to load', async () => {
  const parts = readdirSync(join(LIB, 'parts')).map((name) => join(LIB, 'parts', name));
  const program = `process.on('warning', (warning) => { throw warning; });
    for (const part of ${JSON.stringify(parts)}) {
      for (const file in require.cache) if (!/core-|commander-|main.js/.test(file)) delete require.cache[file];
      require(part);
    }`;
  await run(scratchDirectory(), process.execPath, '-e', `process.argv.push('', '--version'); ${program}`);
});
