import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { scratchDatabase } from '../../../../tests/support/database.js';

const script = `
  import { Database } from '${new URL('../../../../dist/doc/src/public.js', import.meta.url)}';
  const db = Database.open(process.argv[1], { shared: true, durability: 'write', lockTimeoutMs: 60_000 });
  db.setTransactionConfig({ maxRetries: 1, retryBackoffBaseMs: 1 });
  const users = db.collection('users');
  for (let turn = 0; turn < 250; turn++) {
    db.runTransaction((tx) => tx.updateById('counters', 'a', { n: tx.findById('counters', 'a').n + 1 }));
    try {
      users.insert({ turn, [process.pid]: true });
    } catch (error) {
      if (error.code !== 'UniqueConstraintViolation') throw error;
    }
  }
  db.close();`;

test('contending processes need one retry at most, and each unique value has one winner', async () => {
  const db = scratchDatabase({ shared: true });
  db.createIndex('users', 'turn', 'turn', true);
  db.collection('counters').insert({ _id: 'a', n: 0 });
  const run = () => promisify(execFile)(process.execPath, ['--input-type=module', '-e', script, db.info().path]);
  await Promise.all([run(), run(), run(), run()]);
  expect(db.collection('counters').getEnvelope('a')).toMatchObject({ _version: 1001, data: { n: 1000 } });
  expect([db.collection('users').count(), db.verify().problems]).toEqual([250, []]);
});
