import { expect, it } from 'vitest';
import { delay } from '../../packages/kv/src/index.js';
import { databaseWith, rows, varvedb } from '../command/support.js';
import { scratchDatabase } from '../support/database.js';
import { brief } from './support.js';

it('the command starts a log, prints it, follows it and ends it', async () => {
  const path = databaseWith();
  const changes = (...words) => rows('changes', path, 'users', ...words);
  expect((await varvedb('changes', path, 'users')).stderr).toContain('varvedb changes DB COLLECTION --enable');
  expect(await changes('--enable', '--keep-seconds', '60')).toEqual([{ keepSeconds: 60 }]);
  await rows('update', path, 'users', 'city is "Oslo"', '{seen: new Date(0), note: "\\u001b[2J"}');
  const all = await changes('--all', '--no-wait');
  expect(brief(all)).toEqual(['update ann', 'update cy']);
  expect(all[0]).toMatchObject({ document: { seen: { $date: '1970-01-01T00:00:00.000Z' } }, previous: { age: 31 } });
  expect(await changes('age > 40', '--all', '--no-wait')).toEqual([all[1]]);

  const following = changes('--after', all[0].token, '-n', '2');
  await delay(50);
  scratchDatabase({ shared: true }, path).collection('users').deleteById('bob');
  expect(brief(await following)).toEqual(['update cy', 'delete bob']);
  expect([await changes('--disable'), await changes('--disable')].flat()).toEqual([
    { disabled: true },
    { disabled: false },
  ]);
  expect(await varvedb('changes', path, 'users', '--after', all[0].token)).toMatchObject({ status: 1, stdout: '' });
});

it.each([['--enable --disable'], ['--enable --all'], ['--disable --no-wait'], ['--keep-seconds 5'], ['--enable age']])(
  'the command refuses changes %s',
  async (words) => expect((await varvedb('changes', databaseWith(), 'users', ...words.split(' '))).status).toBe(2),
);
