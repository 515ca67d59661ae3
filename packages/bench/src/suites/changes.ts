// What a change log and live queries cost a writer, and how soon a reader hears. This module is also its writing process.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { type AnyDocument, type Collection, Database, type Filter } from '#doc';
import { compare } from '../harness/compare.js';
import type { Recorder } from '../harness/recorder.js';
import { type Suite, scaled } from '../harness/suite.js';
import { people } from './doc/data.js';

const LIVE_QUERIES = 1000;
const WRITER_FLAG = '--changes-writer';

/** Each writes `count` documents of a collection that starts with that many, and has no index. */
const WRITES: Record<string, (collection: Collection, ids: string[], fresh: object[]) => void> = {
  'single inserts': (collection, _, fresh) => fresh.forEach((document) => collection.insert(document)),
  'single updates': (collection, ids) => ids.forEach((id) => collection.increment(id, 'visits', 1)),
  'insertMany by 1,000'(collection, _, fresh) {
    for (let at = 0; at < fresh.length; at += 1000) collection.insertMany(fresh.slice(at, at + 1000));
  },
};

/** No written document matches any of them. */
const OTHER_KEYS: ((n: number) => Filter<AnyDocument>)[] = [
  (n) => ({ _id: `other${n}` }),
  (n) => ({ city: `other${n}` }),
  (n) => ({ active: true, email: { $in: [`a${n}`, `b${n}`] } }),
  (n) => ({ score: { $gte: 100 + n, $lt: 101 + n } }),
];

/** Times each kind of write with and without what `prepare` does. The event loop turns within the time. */
async function compareWrites(
  { directory, scale, recorder }: { directory: string; scale: number; recorder: Recorder },
  feature: string,
  prepare: (db: Database) => void,
): Promise<void> {
  const stored = people(0, scaled(20_000, scale, 10));
  const ids = stored.map(({ _id }) => _id);
  const fresh = stored.map(({ _id, ...rest }) => rest);
  for (const [name, write] of Object.entries(WRITES)) {
    const handles = ['with', 'without'].map((side) =>
      Database.open(join(directory, `${name} ${side} ${feature}`), { durability: 'write' }),
    );
    prepare(handles[0]);
    const [withIt, withoutIt] = handles.map((db) => {
      const collection = db.collection('people');
      collection.insertMany(stored);
      return async (): Promise<number> => {
        write(collection, ids, fresh);
        await setImmediate();
        return ids.length;
      };
    });
    await compare(recorder, `${name} with ${feature} over without`, 'documents/s', {
      [`${name} with ${feature}`]: withIt,
      [`${name} without ${feature}`]: withoutIt,
    });
    for (const db of handles) db.close();
  }
}

async function writeNowAndThen(directory: string, count: number): Promise<void> {
  const db = Database.open(directory, { shared: true });
  for (let written = 0; written < count; written++) {
    await setTimeout(30 + (written % 20));
    db.collection('ticks').insert({ sentMs: machineMs() });
  }
  db.close();
}

/** The processes of one machine share this clock. */
const machineMs = (): number => Number(process.hrtime.bigint()) / 1e6;

export const describe = (): string => "documents of 200 bytes, durability: 'write'; synced commits for the delays";

export const phases: Suite<unknown>['phases'] = {
  'change log': (context) => compareWrites(context, 'a change log', (db) => db.enableChanges('people')),
  async 'live queries'(context) {
    let calls = 0;
    await compareWrites(context, '1,000 live queries', (db) => {
      db.createCollection('people');
      for (let n = 0; n < LIVE_QUERIES; n++) {
        const query = db.collection('people').query(OTHER_KEYS[n % OTHER_KEYS.length](n));
        query
          .sortBy('age')
          .limit(20)
          .subscribe(() => calls++);
      }
    });
    assert.equal(calls, LIVE_QUERIES * Object.keys(WRITES).length);
  },
  async 'another process'({ directory, scale, recorder }) {
    const path = join(directory, 'ticks');
    const count = scaled(50, scale, 2);
    const db = Database.open(path, { shared: true });
    db.enableChanges('ticks');
    const ticks = db.collection<{ sentMs: number }>('ticks');
    const longestMs = { change: 0, 'live query': 0 };
    const note = (reader: keyof typeof longestMs, tick?: { sentMs: number }): void => {
      if (tick) longestMs[reader] = Math.max(longestMs[reader], machineMs() - tick.sentMs);
    };
    ticks
      .query()
      .sortBy('sentMs', 'desc')
      .limit(1)
      .subscribe(([tick]) => note('live query', tick));
    const feed = ticks.changes();
    let next = feed.next();

    const idleMs = scaled(2000, scale, 50);
    // The compiler and the garbage collector go on for a while after the set-up.
    await setTimeout(idleMs);
    const before = process.cpuUsage();
    await setTimeout(idleMs);
    const { user, system } = process.cpuUsage(before);
    recorder.add('CPU of a waiting reader', '%', (user + system) / idleMs / 10);

    const exited = once(fork(fileURLToPath(import.meta.url), [WRITER_FLAG, path, String(count)]), 'exit');
    for (let heard = 0; heard < count; heard++, next = feed.next()) note('change', (await next).value?.document);
    await exited;
    db.close();
    for (const [reader, ms] of Object.entries(longestMs)) recorder.add(`longest delay of a ${reader}`, 'ms', ms);
  },
};

if (process.argv[2] === WRITER_FLAG) void writeNowAndThen(process.argv[3], Number(process.argv[4]));
