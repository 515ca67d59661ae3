// Uses every package that waits while the timers are faked or gone, and prints what it got. Its arguments are a
// directory, the kind of faking, and whether that comes before or after VarveDB is loaded.

import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import timers from 'node:timers';
import timerPromises from 'node:timers/promises';

const [directory, kind, order] = process.argv.slice(2);
const FAKE_NOW_MS = Date.UTC(2001, 0);
const RealDate = Date;

/** As Sinon's, Jest's and Vitest's fake timers do when nobody advances them, and as jsdom does. */
function fake() {
  const never = () => new Promise(() => {});
  for (const name of ['setImmediate', 'setTimeout', 'setInterval', 'structuredClone']) {
    if (kind === 'removed') delete globalThis[name];
    else globalThis[name] = () => 0;
  }
  for (const name of ['setImmediate', 'setTimeout', 'setInterval'])
    [timers[name], timerPromises[name]] = [() => 0, never];
  timerPromises.scheduler.wait = never;
  syncBuiltinESMExports();
  performance.now = () => 0;
  process.hrtime = Object.assign(() => [0, 0], { bigint: () => 0n });
  process.nextTick = globalThis.queueMicrotask = () => {};
  globalThis.Date = class extends RealDate {
    static now = () => FAKE_NOW_MS;
  };
}

if (order === 'before') fake();
const { Database } = await import('varvedb');
const { VarveLevel } = await import('varvedb/level');
const db = Database.open(join(directory, 'db'), { memtableSize: 4096 });
const items = db.collection('items');
db.createIndex('items', 'byDue', 'due');
items.insert({ _id: 'counter', n: 0, due: new Date(5) });
if (order === 'after') fake();
const seen = {};

const id = items.insert({ due: new RealDate(7), text: 'x'.repeat(9000) });
seen.createdAt = items.getEnvelope(id)._createdAt;
seen.due = items.count({ due: { $gt: new Date(1) } });

// Each of them conflicts, and must wait before it tries again.
const increment = () =>
  db.runTransactionAsync(async (tx) => {
    const { n } = await tx.findById('items', 'counter');
    tx.updateById('items', 'counter', { n: n + 1 });
  });
await Promise.all([increment(), increment(), increment()]);
seen.n = items.findById('counter').n;

db.setSchema('other', { required: ['name'] });
seen.schema = db.getSchema('other');
db.checkpoint();
await db.backupAsync(join(directory, 'backup'));
seen.backedUp = Database.verifyBackup(join(directory, 'backup')).totalDocuments;
db.close();

const [holder, waiter] = [1, 2].map(() => Database.open(join(directory, 'db'), { shared: true, lockTimeoutMs: 20 }));
try {
  const blocked = () => waiter.collection('items').insert({});
  holder.collection('items').insert(Object.defineProperty({}, 'field', { enumerable: true, get: blocked }));
} catch (error) {
  seen.lock = error.code;
}
holder.close();
waiter.close();

const level = new VarveLevel(join(directory, 'level'));
await level.batch(Array.from({ length: 1500 }, (_, i) => ({ type: 'put', key: `${i}`, value: '' })));
await level.put('synced', '', { sync: true });
await level.sublevel('part').sublevel('inner').put('key', '');
seen.keys = (await level.keys().all()).length;
await level.close();

(await import('node:fs')).writeSync(1, JSON.stringify(seen));
