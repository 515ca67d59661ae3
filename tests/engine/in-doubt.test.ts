// A commit whose write or sync fails is in doubt, and every handle must give the same answer about it.
import { describe, expect, it } from 'vitest';
import { openDatabase } from '../../packages/doc/src/index.js';
import { Engine } from '../../packages/kv/src/index.js';
import { SimulatedDisk } from '../harness/disk/simulated-disk.js';
import { thrownBy } from '../support/errors.js';

const put = (engine, key) => engine.write((tx) => tx.put(key, 'value'));
const keysOf = (engine) => [...engine.latest().keys()].map(String);

function failOnce(fs, accepts) {
  fs.machine.observe = (_, call) => (accepts(call) ? ((fs.machine.observe = undefined), 'fault') : undefined);
}

describe.each([false, true])('with shared: %s', (shared) => {
  function afterFailure(accepts) {
    const fs = new SimulatedDisk(() => 0.6);
    const open = (options) => Engine.open('/db', { memtableSize: 4000, ...options }, { fs });
    const writer = open({ shared });
    put(writer, 'a');
    const follower = open({ readOnly: true });
    const snapshot = writer.snapshot();
    failOnce(fs, accepts);
    expect(thrownBy(() => put(writer, 'b')).code).toBe('StorageError');
    function afterReopeningAndPowerLoss() {
      writer.close();
      open({ shared });
      fs.restart(true);
      return open();
    }
    return { writer, follower, snapshot, afterReopeningAndPowerLoss };
  }

  it('a commit whose sync failed is shown by a follower and by its own writer, and reopening keeps it', () => {
    const { writer, follower, snapshot, afterReopeningAndPowerLoss } = afterFailure(({ name }) => name === 'sync');
    for (const handle of [follower, writer, writer]) expect(keysOf(handle)).toEqual(['a', 'b']);
    expect([...snapshot.keys()].map(String)).toEqual(['a']);
    expect(thrownBy(() => put(writer, 'c')).code).toBe('StorageError');
    expect(keysOf(afterReopeningAndPowerLoss())).toEqual(['a', 'b']);
  });

  it('a commit that was half written is shown by no handle', () => {
    const isRecord = ({ name, bytes }) => name === 'write' && bytes.includes('value');
    const { writer, follower, afterReopeningAndPowerLoss } = afterFailure(isRecord);
    for (const handle of [follower, writer]) expect(keysOf(handle)).toEqual(['a']);
    expect(keysOf(afterReopeningAndPowerLoss())).toEqual(['a']);
  });
});

it('a failed writer shows the collection, count and text of a commit whose sync failed', () => {
  const fs = new SimulatedDisk(() => 0.6);
  const db = openDatabase('/db', { memtableSize: 65536 }, { fs });
  db.createTextIndex('notes', 'body', ['body']);
  db.collection('notes').insert({ body: 'first' });
  expect(db.collection('notes').search('second')).toHaveLength(0);
  failOnce(fs, ({ point }) => point === 'log-commit');
  const commit = () =>
    db.runTransaction((tx) => {
      tx.collection('notes').insert({ body: 'second', added: 1 });
      tx.collection('other').insert({ novel: true });
    });
  expect(thrownBy(commit).code).toBe('StorageError');
  expect(db.collection('other').findAll()).toMatchObject([{ novel: true }]);
  expect(db.collection('notes').count()).toBe(2);
  expect(db.collection('notes').search('second')).toHaveLength(1);
  expect(db.verify().problems).toEqual([]);
});
