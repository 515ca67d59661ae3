import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../support/command.js';
import { scratchDirectory } from '../support/scratch.js';
import { commitToGit, copySource, installProject } from './install.js';

const PROGRAM = `
const notes = require('varvedb').Database.open('app.db').collection('notes');
console.log(notes.findById(notes.insert({ text: 'silt' })).text);
try {
  require('varvedb/level');
} catch (error) {
  console.log(error.message);
}`;

test('installs from a git URL, and works without its optional peer but for varvedb/level', async () => {
  const workspace = scratchDirectory();
  const url = await commitToGit(copySource(join(workspace, 'source')));
  const project = await installProject(join(workspace, 'project'), url);
  expect(await run(project, process.execPath, '-e', PROGRAM)).toMatch(
    /^silt\nvarvedb\/level needs abstract-level .* not installed\. Run: npm install abstract-level/,
  );
}, 240_000);
