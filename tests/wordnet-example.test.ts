import { expect, test } from 'vitest';
import { repositoryRoot, run } from './support/command.js';

test('npm start loads WordNet, reopens it and answers through each index', async () => {
  const output = await run(repositoryRoot, process.execPath, 'examples/wordnet.js');
  expect(output).toContain('117,791 documents');
  expect(output).toMatch(/index by_word\)\n +sediment, deposit: matter/);
  expect(output).toContain('index by_size');
  expect(output).toContain('refused with VersionMismatch; the note is still "first editor"');
  expect(output).toContain('bookmarks stored: 1; counted on the gloss: 1');
  expect(output.split('Ranked search')[1].match(/^ +\d+\.\d\d .*(glacier|lake|sediment)/gim)).toHaveLength(5);
});
