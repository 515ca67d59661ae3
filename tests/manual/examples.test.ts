import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { repositoryRoot, run } from '../support/command.js';
import { scratchDirectory } from '../support/scratch.js';

const runExample = (name) => run(repositoryRoot, process.execPath, `examples/${name}`);

test('npm start loads WordNet, reopens it and answers through each index', async () => {
  const output = await runExample('wordnet.js');
  expect(output).toContain('117,791 documents');
  expect(output).toMatch(/index by_word\)\n +sediment, deposit: matter/);
  expect(output).toContain('index by_size');
  expect(output).toContain('refused with VersionMismatch; the note is still "first editor"');
  expect(output).toContain('bookmarks stored: 1; counted on the gloss: 1');
  expect(output.split('Ranked search')[1].match(/^ +\d+\.\d\d .*(glacier|lake|sediment)/gim)).toHaveLength(5);
});

test('bank.js refuses the overdraft, and loses no money', async () => {
  const [refusal, ...lines] = (await runExample('bank.js')).trimEnd().split('\n');
  expect(refusal).toMatch(/^Refused: .*cents/);
  expect(lines).toEqual([
    'cy has 22500',
    'ann has 7000',
    'bo has 500',
    'ann sent 3000 in 2',
    'bo sent 12000 in 1',
    "The backup's balances add up to 30000",
  ]);
});

test('job-queue.js does each job once', async () => {
  expect(await runExample('job-queue.js')).toContain('60 jobs done in 60 claims; the squares add up to 73810');
});

test('notes-server.js stores, searches, and refuses a stale edit', async () => {
  const server = spawn(process.execPath, ['examples/notes-server.js', scratchDirectory(), '0'], {
    cwd: repositoryRoot,
  });
  const exited = once(server, 'exit');
  onTestFinished(() => server.kill() && exited);
  const url = String((await once(server.stdout, 'data'))[0]).trim();
  const call = async (method, path, note) => {
    const response = await fetch(url + path, { method, body: JSON.stringify(note) });
    return [response.status, await response.json()];
  };

  const [, { id }] = await call('POST', '', { title: 'Bees', body: 'Move the hives', tags: ['garden'] });
  expect(await call('GET', '?q=hive')).toMatchObject([200, [{ _id: id, title: 'Bees' }]]);
  expect(await call('GET', '/search?q=title:bees+hi&tag=garden')).toMatchObject([
    200,
    { hits: [{ document: { _id: id, title: 'Bees' } }], total: 1, facets: { tags: [{ value: 'garden', count: 1 }] } },
  ]);
  expect(await call('GET', '/suggest?q=hi')).toEqual([200, ['hives']]);
  expect((await call('GET', '/search?q=hi&page=x'))[0]).toBe(400);
  expect(await call('PUT', `/${id}?version=1`, { title: 'Wasps' })).toMatchObject([200, { _version: 2 }]);
  expect((await call('PUT', `/${id}?version=1`, { title: 'Ants' }))[0]).toBe(409);
  expect(await call('GET', `/${id}`)).toMatchObject([200, { data: { title: 'Wasps' } }]);
  expect((await call('POST', '', {}))[0]).toBe(400);
  expect((await call('GET', '/nothing'))[0]).toBe(404);
});
