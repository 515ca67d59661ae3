import { afterEach, expect, it, vi } from 'vitest';
import { SimulatedDisk } from '../../../tests/harness/disk/simulated-disk.js';
import { thrownBy } from '../../../tests/support/errors.js';
import { Maintainer } from './background/maintainer.js';
import { Backup } from './backup/backup.js';
import { Merge } from './read/merge.js';
import { Engine } from './engine.js';
import { invariant } from './invariant.js';
import { FlushCursor, MemtableCursor } from './memtable/cursor.js';
import { TableWriter } from './table/writer.js';

afterEach(() => vi.restoreAllMocks());

const put = (engine, key) => engine.write((tx) => tx.put(key, ''));
const keysOf = (engine) => [...engine.latest().keys()].map(String);
const breakRule = () => invariant(false, 'a count is never negative');

/** Changes what a method leaves behind. */
function after(prototype, name, tamper) {
  const original = prototype[name];
  vi.spyOn(prototype, name).mockImplementation(function (...given) {
    const result = original.apply(this, given);
    tamper(this, result, original);
    return result;
  });
}

const faults = {
  'a count is never negative': (engine) => engine.write((tx) => (tx.put('x', ''), breakRule())),
  'a count is never negative.': (engine) => {
    const tx = engine.begin();
    tx.put('x', '');
    tx.beforeCommit(breakRule);
    tx.commit();
  },
  'holds the same commits as the memtable': (engine) => {
    engine.tree.active.baseSequence++;
    put(engine, 'x');
  },
  "a table's keys ascend": (engine) => {
    after(FlushCursor.prototype, 'next', (cursor) => (cursor.keyRegion.bytes[0] = 255 - cursor.keyRegion.bytes[0]));
    engine.flush();
  },
  'keeps or drops every entry': (engine) => {
    after(Merge.prototype, 'advance', (merge, _, advance) => merge.top && advance.call(merge));
    engine.flush();
  },
  'no table is ahead of the flushed sequence number': (engine) => {
    after(TableWriter.prototype, 'finish', (_, meta) => meta.maxSequence++);
    engine.flush();
  },
  "output lies within its inputs' keys": (engine) => {
    engine.flush();
    after(TableWriter.prototype, 'finish', (_, meta) => (meta.largest = Buffer.from('z')));
    engine.compact();
  },
  'a flush continues where the last one ended': (engine) => {
    after(Maintainer.prototype, 'receive', ({ memtables }) => memtables[0].logNumber++);
    engine.flush();
  },
};

it.each(Object.keys(faults))('stops writing, and stores nothing wrong, when it is not so that %s', (rule) => {
  const fs = new SimulatedDisk(() => 0.5);
  const engine = Engine.open('/db', { onError() {} }, { fs });
  for (const key of ['a', 'b', 'c']) put(engine, key);
  const refusal = { code: 'StorageError', message: expect.stringContaining(rule) };
  expect(thrownBy(() => faults[rule](engine))).toMatchObject(refusal);
  vi.restoreAllMocks();
  expect(thrownBy(() => put(engine, 'later'))).toMatchObject(refusal);
  expect(keysOf(engine)).toEqual(['a', 'b', 'c']);
  engine.close();
  const reopened = Engine.open('/db', {}, { fs });
  expect([keysOf(reopened), reopened.verify().problems]).toEqual([['a', 'b', 'c'], []]);
});

it('publishes no backup whose table would be out of order', () => {
  const fs = new SimulatedDisk(() => 0.5);
  const engine = Engine.open('/db', {}, { fs });
  for (const key of ['a', 'b', 'c']) put(engine, key);
  after(MemtableCursor.prototype, 'next', (cursor) => (cursor.keyRegion.bytes[0] = 255 - cursor.keyRegion.bytes[0]));
  expect(thrownBy(() => new Backup(engine, '/backup', {}, () => null).run()).message).toContain('keys ascend');
  expect(fs.kind('/backup')).toBeUndefined();
  expect(thrownBy(() => put(engine, 'later')).message).toContain('keys ascend');
});
