import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { repositoryRoot, run } from './support/command.js';

const IMPORTS = `
import { Database, VarveError } from 'varvedb';
import { tokenize } from 'varvedb/fts';
import { Store } from 'varvedb/kv';`;

const REQUIRES = `
const { Database, VarveError } = require('varvedb');
const { tokenize } = require('varvedb/fts');
const { Store } = require('varvedb/kv');`;

const PROGRAM = `
const name = process.argv[2];
const store = Store.open(name + '.kv', { memtableSize: 64 * 1024, durability: 'write' });
for (let i = 0; i < 5000; i++) store.put('key ' + i, 'value ' + i);
store.flush();
const { backgroundMode, flushes } = store.stats();
const value = String(store.get('key 7'));
store.close();

const db = Database.open(name + '.db');
const notes = db.collection('notes');
db.setSchema('notes', { required: ['text'], properties: { by: { format: 'email' } } });
db.createTextIndex('notes', 'words', ['text']);
notes.insert({ _id: 'a', text: 'Layers of silt' });
let refusal;
try {
  notes.insert({});
} catch (error) {
  refusal = error instanceof VarveError && error.code;
}
const hits = notes.search('silt').map((hit) => hit.docId);
db.close();
console.log(JSON.stringify({ backgroundMode, flushed: flushes > 0, value, refusal, hits, words: tokenize('Two Words') }));`;

const TYPED_PROGRAM = `${IMPORTS}
import type { Document } from 'varvedb';
interface User extends Document {
  name: string;
}
const users = Database.open('db').collection<User>('users');
export const name: string | undefined = users.findOne({ name: 'Ann' })?.name;
export const value: Buffer | undefined = Store.open('kv').get('key');
export const words: string[] = tokenize('text');
export const codeOf = (error: VarveError): string => error.code;
// @ts-expect-error
users.insert({ name: 7 });
// @ts-expect-error
Store.open('kv', { durability: 'never' });
// @ts-expect-error
tokenize(7);`;

let workspace;
let source;

// Packing builds, so it happens in a copy: other tests are running from this tree's dist/.
beforeAll(() => {
  workspace = mkdtempSync(join(tmpdir(), 'varvedb-packaging-'));
  source = join(workspace, 'source');
  const filter = (path) => !['.git', 'node_modules', 'dist'].includes(basename(path));
  cpSync(repositoryRoot, source, { recursive: true, filter });
});
afterAll(() => rmSync(workspace, { recursive: true, force: true }));

async function tarball() {
  const modules = join(source, 'node_modules');
  symlinkSync(join(repositoryRoot, 'node_modules'), modules, 'junction');
  await run(source, 'npm', 'pack', '--pack-destination', workspace);
  rmSync(modules);
  return join(
    workspace,
    readdirSync(workspace).find((file) => file.endsWith('.tgz')),
  );
}

async function gitUrl() {
  const settings = ['user.name=test', 'user.email=test@example.com', 'commit.gpgsign=false'];
  await run(source, 'git', 'init');
  await run(source, 'git', 'add', '.');
  await run(source, 'git', ...settings.flatMap((setting) => ['-c', setting]), 'commit', '--quiet', '-m', 'Copy');
  return `git+${pathToFileURL(source)}`;
}

describe.each([
  ['npm pack', tarball],
  ['a git URL', gitUrl],
])('installed from %s', (_origin, prepare) => {
  let project;

  beforeAll(async () => {
    project = join(workspace, prepare.name);
    mkdirSync(project);
    writeFileSync(join(project, 'package.json'), '{ "private": true }');
    await run(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', await prepare());
  }, 240_000);

  test.each([
    ['import', 'main.mjs', IMPORTS],
    ['require', 'main.cjs', REQUIRES],
  ])('works by %s, with its worker', async (name, file, header) => {
    writeFileSync(join(project, file), header + PROGRAM);
    expect(JSON.parse(await run(project, process.execPath, file, name))).toEqual({
      backgroundMode: 'worker',
      flushed: true,
      value: 'value 7',
      refusal: 'MissingRequiredField',
      hits: ['a'],
      words: ['two', 'words'],
    });
  });

  test('has types that check, for both kinds of module', async () => {
    const files = ['typed.mts', 'typed.cts'];
    const typeRoots = [join(repositoryRoot, 'node_modules/@types')];
    const compilerOptions = {
      strict: true,
      noEmit: true,
      module: 'NodeNext',
      target: 'ES2022',
      types: ['node'],
      typeRoots,
    };
    for (const file of files) writeFileSync(join(project, file), TYPED_PROGRAM);
    writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
    expect(await run(project, process.execPath, join(repositoryRoot, 'node_modules/typescript/bin/tsc'))).toBe('');
  });

  test('holds the build and the manual, and nothing else', () => {
    const entries = readdirSync(join(project, 'node_modules/varvedb'));
    expect(entries.sort()).toEqual(['LICENSE', 'README.md', 'dist', 'docs', 'package.json']);
  });
});
