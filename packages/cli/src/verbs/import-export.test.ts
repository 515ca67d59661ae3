import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { repositoryRoot } from '../../../../tests/support/command.js';
import { scratchDatabase } from '../../../../tests/support/database.js';
import { scratchDirectory } from '../../../../tests/support/scratch.js';

const MAIN = join(repositoryRoot, 'dist/cli/src/main.js');
const DOCUMENTS = [
  { _id: '1', at: new Date(-5), bytes: Uint8Array.of(0, 255), big: 2 ** 70, text: '=1\r\n\u2028\x1b😀', none: null },
  { _id: '2', $$deleted: true, like: [{ $date: 'x' }, { $oid: 1 }, { $$date: 0 }], empty: [{}, [], ''] },
];

function workplace() {
  const cwd = scratchDirectory();
  return {
    cwd,
    open: (options) => scratchDatabase({ shared: true, ...options }, join(cwd, 'app.db')),
    varvedb: (line, input) => spawnSync(process.execPath, [MAIN, ...line.split(' ')], { cwd, input, encoding: 'utf8' }),
  };
}

test.each(['out.jsonl', 'out.json.gz --canonical', '-'])('an export to %s imports back identical', (target) => {
  const { open, varvedb } = workplace();
  const db = open();
  db.collection('a').insertMany(DOCUMENTS);
  const { stdout } = varvedb(`export app.db a ${target}`);
  const result = varvedb(`import app.db b ${target.split(' ')[0]}`, stdout);
  expect(result).toMatchObject({
    status: 0,
    stdout: 'Imported 2 documents.\n',
    stderr: expect.stringMatching(/^ +format +JSON.*\n +encoding +utf-8\n +id +_id\n$/),
  });
  expect(db.collection('b').findAll()).toStrictEqual(db.collection('a').findAll());
});

test('a Buffer comes back from JSON as a Uint8Array, which the same filter finds', () => {
  const { open, varvedb } = workplace();
  const db = open();
  const bytes = Buffer.from('a slice of a pool').subarray(2, 7);
  db.collection('a').insert({ _id: '1', bytes });
  varvedb('import app.db b', varvedb('export app.db a').stdout);
  expect(db.collection('b').find({ bytes })).toStrictEqual([{ _id: '1', bytes: new Uint8Array(bytes) }]);
});

test('a bad row fails the import on one line, or is counted', () => {
  const { open, varvedb } = workplace();
  const csv = 'a;b\nx;1,5\ny\n';
  expect(varvedb('import app.db c', csv)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^varvedb: Line 3: .*\n$/),
  });
  expect(open().listCollections()).toEqual([]);
  expect(varvedb('import app.db c --skip-errors --types a:text', csv)).toMatchObject({
    status: 0,
    stdout: 'Imported 1 document, and skipped 1 bad row.\n',
    stderr: expect.stringMatching(/^Skipped line 3: /),
  });
  expect(varvedb('export app.db c --format csv --fields b,a --filter b>1 --bom').stdout).toBe('\ufeffb,a\n1.5,x\n');
});

test('an export can be sorted and limited', () => {
  const { open, varvedb } = workplace();
  open()
    .collection('c')
    .insertMany([{ n: 2 }, { n: 3 }, { n: 1 }]);
  expect(varvedb('export app.db c --format tsv -f n --sort -n --limit 2').stdout).toBe('n\n3\n2\n');
});

test('a file that is missing or ambiguous creates no database', () => {
  const { cwd, varvedb } = workplace();
  expect(varvedb('import app.db c nothing.csv').stderr).toMatch(/There is no file nothing.csv/);
  expect(varvedb('import app.db c', 'a;b\nx;1.234\n').stderr).toMatch(/--decimal/);
  expect(existsSync(join(cwd, 'app.db'))).toBe(false);
});

test('a failed export leaves an earlier file, and the database, as they were', () => {
  const { cwd, open, varvedb } = workplace();
  open()
    .collection('wide')
    .insert(Object.fromEntries(Array.from({ length: 17_000 }, (_, i) => [`f${i}`, i])));
  writeFileSync(join(cwd, 'out.csv'), 'earlier');
  expect(varvedb('export app.db wide out.csv').stderr).toMatch(/different fields/);
  expect(varvedb('export app.db typo out.csv').stderr).toMatch(/no collection 'typo'/);
  expect(varvedb('export app.db wide app.db/MANIFEST').stderr).toMatch(/into the database itself/);
  expect([readdirSync(cwd).sort(), readFileSync(join(cwd, 'out.csv'), 'utf8')]).toEqual([
    ['app.db', 'out.csv'],
    'earlier',
  ]);
});

test('an import that is killed midway leaves the collection as it was', async () => {
  const { cwd, open } = workplace();
  const before = open();
  before.collection('c').insert({ _id: 'kept' });
  before.close();
  // The bad row's report says that 60,000 rows, more than one commit takes, have been stored.
  writeFileSync(join(cwd, 'rows.jsonl'), `${'{}\n'.repeat(60_000)}oops\n${'{}\n'.repeat(2_000_000)}`);
  const child = spawn(process.execPath, [MAIN, 'import', 'app.db', 'c', 'rows.jsonl', '--skip-errors'], { cwd });
  onTestFinished(() => child.kill('SIGKILL'));
  expect(String(await once(child.stderr, 'data'))).toMatch(/^Skipped line 60001/);
  child.kill('SIGKILL');
  await once(child, 'exit');
  const db = open();
  expect([db.listCollections(), db.collection('c').findAll(), db.verify().problems]).toEqual([
    ['c'],
    [{ _id: 'kept' }],
    [],
  ]);
  expect(db.garbageCollect().versionsRemoved).toBeGreaterThan(50_000);
}, 60_000);
