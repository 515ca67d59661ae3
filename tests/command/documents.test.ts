import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchDirectory } from '../support/scratch.js';
import { USERS, databaseWith, onTerminal, rows, stored, varvedb } from './support.js';

const ids = async (...words) => (await rows(...words)).map((row) => row._id ?? row.docId);

describe('find', () => {
  test.each([
    [['age > 25'], ['ann', 'cy']],
    [['{"age": {"$lt": 30}}'], ['bob']],
    [['{city: {$nin: [/^O/]}}'], ['bob']],
    [['--id', 'cy'], ['cy']],
    [
      ['--sort', '-age'],
      ['cy', 'ann', 'bob'],
    ],
    [
      ['-s', 'city', '-s', 'age:desc'],
      ['bob', 'cy', 'ann'],
    ],
    [['--skip', '1', '-n', '1'], ['bob']],
    [['--limit', '0'], []],
  ])('%j', async (words, expected) => {
    expect(await ids('find', databaseWith(), 'users', ...words)).toEqual(expected);
  });

  test('chooses fields', async () => {
    const find = ['find', databaseWith(), 'users', '--id', 'ann'];
    expect(await rows(...find, '--fields', 'age')).toEqual([{ _id: 'ann', age: 31 }]);
    expect(await rows(...find, '--exclude', '_id,age')).toEqual([{ city: 'Oslo' }]);
  });

  test('what it prints inserts back identical', async () => {
    const document = { _id: 'x', at: new Date(-5), bytes: new Uint8Array([0, 255]), text: '\u202e\x9b', big: 1e21 };
    const path = databaseWith([document]);
    await rows('insert', path, 'copy', (await varvedb('find', path, 'users')).stdout);
    expect(stored(path, 'copy')).toEqual([document]);
  });

  test('points out a filter that is an id, and a collection that is missing', async () => {
    const path = databaseWith();
    expect((await varvedb('find', path, 'users', 'ann')).stderr).toContain('--id ann');
    expect(await varvedb('count', path, 'user')).toEqual({
      status: 0,
      stdout: '0\n',
      stderr: "varvedb: There is no collection 'user'. The database has: users.\n",
    });
  });

  test('a terminal gets 100 rows and is told of the rest, unless it asks', async () => {
    const path = databaseWith(Array.from({ length: 1500 }, (_, n) => ({ n })));
    const count = ({ stdout }) => stdout.match(/\d$/gm).length;
    const capped = await onTerminal(80, 'find', path, 'users');
    expect([count(capped), capped.stderr]).toEqual([100, expect.stringContaining('The first 100 documents')]);
    expect(count(await onTerminal(80, 'find', path, 'users', '--limit', '1200'))).toBe(1200);
    expect(count(await varvedb('find', path, 'users', '--table'))).toBe(1500);
    expect((await onTerminal(80, 'find', path, 'users', '--json')).stdout.match(/^\{/gm)).toHaveLength(1500);
    expect((await onTerminal(80, 'count', path, 'users')).stdout).toBe('1500\n');
    expect((await onTerminal(18, 'find', path, 'users')).stderr).toContain('No room for n.');
  });
});

describe('update and delete', () => {
  test.each(
    [
      ['delete'],
      ['delete', ''],
      ['delete', ' '],
      ['delete', '--one'],
      ['delete', 'age > 40', '--all'],
      ['delete', '--id', 'ann', '--all'],
      ['delete', 'age', 'is', '31'],
      ['delete', '{age: undefined}'],
      ['delete', '{age: {$gte: }}'],
      ['delete', '{city: {$ne: /^O/}}'],
      ['update', '{age: 1}'],
      ['update', '', '{age: 1}'],
      ['update', 'age > 40'],
      ['update', '{age: 1}', 'age > 40'],
      ['update', '--all', '{$inc: {city: 1}}'],
      ['update', '--id', 'di', '{age: 1}', '--upsert', '--dry-run'],
    ].map((command) => [command]),
  )('%j fails on one line and changes nothing', async ([verb, ...words]) => {
    const path = databaseWith();
    const { status, stdout, stderr } = await varvedb(verb, path, 'users', ...words);
    expect([status > 0, stdout, stderr]).toEqual([true, '', expect.stringMatching(/^varvedb: .*\n$/)]);
    expect(stored(path)).toEqual(USERS);
  });

  test.each([
    [['city is "Oslo"'], ['ann', 'cy']],
    [['city is "Oslo"', '--one'], ['ann']],
    [['--id', 'bob'], ['bob']],
    [['--id', ''], []],
    [['--all'], ['ann', 'bob', 'cy']],
    [['{}'], ['ann', 'bob', 'cy']],
  ])('%j reaches %j', async (words, reached) => {
    const path = databaseWith();
    const update = ['update', path, 'users', ...words, '{seen: true}'];
    for (const command of [update, ['delete', path, 'users', ...words]]) {
      expect(await rows(...command, '--dry-run')).toEqual([{ matchedCount: reached.length }]);
    }
    expect(stored(path)).toEqual(USERS);
    expect(await rows(...update)).toEqual([{ updatedCount: reached.length }]);
    expect(await ids('find', path, 'users', 'seen')).toEqual(reached);
    expect(await rows('delete', path, 'users', ...words)).toEqual([{ deletedCount: reached.length }]);
    expect(stored(path)).toEqual(USERS.filter(({ _id }) => !reached.includes(_id)));
  });
});

test('insert stores all or nothing', async () => {
  const path = databaseWith();
  expect((await varvedb('insert', path, 'users', '{_id: "di"}', '{_id: "ann"}')).status).toBe(1);
  expect((await varvedb('insert', path, 'users', '{}', '[1]')).stderr).toContain('Document 2 must be a JSON object');
  expect((await varvedb('insert', path, 'users', 'users.json')).stderr).toContain('varvedb import');
  expect(stored(path)).toEqual(USERS);
});

describe('index', () => {
  test('creates, lists and drops', async () => {
    const path = databaseWith();
    await rows('index', path, 'users', 'city', 'age', '--unique', '--name', 'place');
    const place = { name: 'place', fields: ['city', 'age'], unique: true, type: 'compound' };
    expect(await rows('index', path)).toEqual([{ collection: 'users', ...place }]);
    expect(await rows('find', path, 'users', 'city is "Oslo"', '--explain')).toMatchObject([{ index: 'place' }]);
    await rows('index', path, 'users', '--drop', 'place');
    expect(await rows('index', path, 'users')).toEqual([]);
    expect((await varvedb('index', path, 'users', '--drop', 'place')).stderr).toContain('See varvedb index');
  });

  test('does not take the verbs of other tools for fields, and warns of a field that nobody has', async () => {
    const path = databaseWith();
    for (const words of [['list'], ['create', 'age'], ['--unique'], ['age', '--text', '--unique']]) {
      expect((await varvedb('index', path, 'users', ...words)).status).toBe(2);
    }
    expect(await rows('index', path)).toEqual([]);
    expect((await varvedb('index', path, 'users', 'cty')).stderr).toContain('No document has cty');
  });
});

test('search takes the options of the library, and a table shows the match', async () => {
  const body = `${'Much else comes first. '.repeat(20)}Then silt settles.`;
  const path = databaseWith([
    { _id: 'a', title: 'Lakes', body, score: 'high' },
    { _id: 'b', title: 'Silt', body: 'Rivers carry it' },
    { _id: 'c', title: 'Cake', body: 'Rivers of cream' },
  ]);
  const search = ['search', path, 'users'];
  expect((await varvedb(...search, 'silt')).stderr).toContain('varvedb index DB COLLECTION FIELDS --text');
  await rows('index', path, 'users', 'title,body', '--weights', 'title=3');
  expect(await ids(...search, 'silt')).toEqual(['b', 'a']);
  expect(await ids(...search, 'silt', '--skip', '1')).toEqual(['a']);
  expect(await ids(...search, 'silt', 'rivers', '--match', 'all')).toEqual(['b']);
  expect(await ids(...search, 'rivers', '--', '-cream')).toEqual(['b']);
  expect(await ids(...search, 'silt -lakes', '--no-syntax', '--match', 'all')).toEqual(['a']);
  expect(await ids(...search, 'rivrs', '--fuzzy', '--filter', 'title is "Cake"')).toEqual(['c']);
  const [hit] = await rows(...search, 'silt', '-n', '1', '--fields', 'title', '--highlight');
  expect([hit.document, hit.highlights.title.snippet]).toEqual([{ _id: 'b', title: 'Silt' }, 'Silt']);
  expect((await varvedb(...search, 'silt', '-fast')).stderr).toContain('Put -- before');
  expect((await onTerminal(90, ...search, 'silt')).stdout).toMatch(/\(score\) .* score\n[^]*Then silt settles\. +high/);
  await rows('index', path, 'users', 'title', '--text');
  expect((await varvedb(...search, 'silt')).stderr).toContain('Set --index to one of');
  expect(await ids(...search, 'silt', '--index', 'title_text')).toEqual(['b']);
});

test('schema sets from a file, prints and removes', async () => {
  const [path, file] = [databaseWith(), join(scratchDirectory(), 'schema.json')];
  const schema = { required: ['email'], properties: { $date: { type: 'string' } } };
  writeFileSync(file, `\ufeff${JSON.stringify(schema, null, 2)}\r\n`);
  expect((await varvedb('schema', path, 'users', file)).stderr).toContain('pass --no-validate-existing');
  await rows('schema', path, 'users', file, '--no-validate-existing');
  expect(await rows('schema', path, 'users')).toEqual([schema]);
  expect(await rows('schema', path, 'users', '--remove')).toEqual([{ removed: true }]);
  expect(await rows('schema', path, 'users')).toEqual([null]);
});

test('no verb prints a raw control character from data, names or arguments', async () => {
  const odd = 'x\x1b[2J\x07\x9b\u202e\u2066\x7f\rx';
  const path = databaseWith([{ _id: odd, [odd]: [odd], text: `word ${odd}` }]);
  await rows('schema', path, odd, JSON.stringify({ title: odd }));
  const commands = [
    ['index', path, 'users', 'text', '--text', '--name', odd],
    ['schema', path, odd],
    ['find', path, 'users'],
    ['find', path, `${odd}y`],
    ['find', path, 'users', odd],
    ['find', join(path, odd), 'users'],
    ['search', path, 'users', 'word'],
    ['insert', path, 'users', JSON.stringify({ _id: odd })],
    ['index', path],
    ['info', path],
    ['find', path, 'users', `--${odd}`],
    [odd],
  ];
  for (const words of commands) {
    for (const { stdout, stderr } of [await varvedb(...words), await onTerminal(30, ...words)]) {
      const printed = stdout + stderr.replaceAll('\r\x1b[K', '');
      expect(printed, words[0]).toMatch(/\\(u001b|x1B)/);
      expect(printed.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\p{Bidi_Control}]/u);
    }
  }
});

test('--ignore-case reaches find, count, update and delete', async () => {
  const path = databaseWith();
  const run = (verb, ...words) => rows(verb, path, 'users', 'city is "OSLO"', ...words);
  expect([await run('count'), await run('count', '-i')]).toEqual([[0], [2]]);
  expect(await run('find', '--ignore-case')).toHaveLength(2);
  expect(await run('delete', '-i', '--dry-run')).toEqual([{ matchedCount: 2 }]);
  expect(await run('update', '{n: 1}', '-i')).toEqual([{ updatedCount: 2 }]);
  expect(await run('delete', '-i')).toEqual([{ deletedCount: 2 }]);
});

test('insert names the flag that keeps a NaN, as import does', async () => {
  const words = ['insert', databaseWith(), 'notes', '{_id: "a", n: NaN}'];
  expect((await varvedb(...words)).stderr).toMatch(/NaN is no finite number.*--nan-as-null/);
  await varvedb(...words, '--nan-as-null');
  expect(stored(words[1], 'notes')).toEqual([{ _id: 'a', n: null }]);
});
