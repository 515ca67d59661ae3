import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { scratchDatabase } from '../support/database.js';
import { MAIN, USERS, databaseWith, spawned, stored, varvedb } from './support.js';

test('a closed pipe ends the output quietly', async () => {
  const path = databaseWith(Array.from({ length: 5000 }, () => ({ text: 'x'.repeat(500) })));
  const child = spawn(process.execPath, [MAIN, 'find', path, 'users']);
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += text));
  child.stdout.once('data', () => child.stdout.destroy());
  expect([await once(child, 'close'), stderr]).toEqual([[0, null], '']);
});

test('several commands write at once', async () => {
  const path = databaseWith();
  const update = () => spawned(['update', path, 'users', '--id', 'ann', '{$inc: {age: 1}}']);
  expect((await Promise.all([update(), update(), update()])).map(({ stderr }) => stderr)).toEqual(['', '', '']);
  expect(stored(path)[0].age).toBe(34);
});

test('insert reads lines or one value from stdin, and names a bad line', async () => {
  const path = databaseWith();
  await spawned(['insert', path, 'notes'], '\ufeff{"_id": "a"}\r\n\r\n{_id: "b"}\r\n');
  await spawned(['insert', path, 'notes', '-'], '[\n{"_id": "c"}\n]\n');
  const failure = await spawned(['insert', path, 'notes'], '{"_id": "d"}\n{oops\n');
  expect(failure).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^varvedb: Line 2 is not valid JSON.*\n$/),
  });
  expect(stored(path, 'notes')).toEqual([{ _id: 'a' }, { _id: 'b' }, { _id: 'c' }]);
});

test('help lists the verbs, each of which has examples; a slip gets a suggestion', async () => {
  const verbs = [...(await varvedb('--help')).stdout.matchAll(/^ {2}(?!help|varvedb)([a-z]+) /gm)].map(
    ([, verb]) => verb,
  );
  expect(verbs).toHaveLength(22);
  for (const verb of verbs) expect((await varvedb('help', verb)).stdout).toContain(`varvedb ${verb}`);
  expect((await varvedb('--version')).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
  expect(await varvedb('fnd')).toMatchObject({ status: 2, stderr: expect.stringMatching(/^.*Did you mean find\?\n$/) });
  expect(await varvedb()).toMatchObject({ status: 2, stderr: expect.stringContaining('Usage:') });
});

describe('the shell', () => {
  test('runs a piped script, over many lines and with await, up to its first error', async () => {
    const path = databaseWith();
    const script = `'use strict'
      const users = db.collection('users')
      let age; age = 40
      users.query()
        .filter(where\`age > \${age}\`)
        .execute()
      await db.runTransactionAsync(async (tx) => tx.insert('users', { _id: 'di', at: new Date(0) })) // a comment
      users.findById('di'); users; new Map([[1, '\\u202e']])
      table(users.query().limit(1))
      users.deleteById('nobody')
      users.deleteMany({})`;
    const { status, stdout, stderr } = await spawned(['shell', path], script);
    expect(stdout.split('\n')).toEqual([
      '[{"_id":"cy","age":45,"city":"Oslo"}]',
      '"di"',
      '{"_id":"di","at":{"$date":"1970-01-01T00:00:00.000Z"}}',
      "Collection 'users'",
      "Map(1) { 1 => '\\u202e' }",
      ...['_id  age  city', '───  ───  ────', 'ann   31  Oslo', ''],
    ]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^varvedb: Line 10: DocumentNotFound: .*\n$/)]);
    expect(stored(path)).toHaveLength(4);
  });

  test('runs nothing of a script with a syntax error', async () => {
    const path = databaseWith();
    const { status, stderr } = await varvedb('shell', path, '-e', 'db.dropCollection("users")\n1 +* 2');
    expect([status, stderr]).toEqual([1, expect.stringContaining('Line 2: SyntaxError')]);
    expect(stored(path)).toEqual(USERS);
  });

  test('is read-only beside an exclusive writer, and stops at .exit', async () => {
    const path = databaseWith();
    scratchDatabase({}, path);
    const result = await spawned(['shell', path], 'db.info().readOnly\n.exit\n2\n');
    expect(result).toEqual({ status: 0, stdout: 'true\n', stderr: expect.stringContaining('read-only') });
  });

  const hasTerminals = String(spawnSync('script', ['--version']).stdout).includes('util-linux');

  test.runIf(hasTerminals)('completes, keeps history and survives errors on a real terminal', async () => {
    const path = databaseWith();
    const history = join(path, '..', 'history');
    const env = { ...process.env, VARVEDB_HISTORY: history, TERM: 'xterm', NO_COLOR: '1' };
    const child = spawn('script', ['-qec', `'${process.execPath}' '${MAIN}' shell '${path}'`, '/dev/null'], { env });
    onTestFinished(() => child.kill());
    let screen = '';
    child.stdout.on('data', (text) => (screen += text));
    const type = async (keys, expected) => {
      screen = '';
      child.stdin.write(keys);
      await vi.waitFor(() => expect(screen).toMatch(expected), { timeout: 30_000 });
    };
    await type('', /app\.db> /);
    await type('const users = db.collecti', /collecti$/);
    await type('\t', /on/);
    await type("('u", /u$/);
    await type('\t', /sers'/);
    await type(')\r', /app\.db> /);
    await type('users.find("age >")\r', /InvalidQuery: [^]*app\.db> /);
    await type('users.cou', /cou$/);
    await type('\t', /nt/);
    await type('() * 111\r', /333[^]*app\.db> /);
    await vi.waitFor(() => expect(readFileSync(history, 'utf8')).toContain('users.count() * 111'));
    child.stdin.write('\x04');
    expect(await once(child, 'close')).toEqual([0, null]);
  });
});
