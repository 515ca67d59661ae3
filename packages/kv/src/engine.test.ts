import { expect, it, vi } from 'vitest';
import { SimulatedDisk } from '../../../tests/harness/disk/simulated-disk.js';
import { thrownBy } from '../../../tests/support/errors.js';
import { scratchDirectory } from '../../../tests/support/scratch.js';
import { Engine } from './engine.js';
import { nodeFileSystem } from './fs/node-file-system.js';
import { WriteBatch } from './transaction/batch.js';

const put = (engine, key) => engine.write((tx) => tx.put(key, 'value'));
const putAsync = (engine, key) => new WriteBatch(engine).put(key, 'value').commitAsync();
const keysOf = (engine) => [...engine.latest().keys()].map(String);

/** On a disk that loses all that was not synced. */
function simulated(options) {
  const fs = new SimulatedDisk(() => 0.1);
  const open = () => Engine.open('/db', { memtableSize: 65536, onError() {}, ...options }, { fs, inlineSteps: 0 });
  return { fs, open, afterPowerLoss: () => (fs.restart(true), keysOf(open())) };
}

/** Has the maintainer fail at the manifest, after `between` has run on the next log. */
function failManifest(fs, engine, between) {
  put(engine, 'a');
  engine['directory'].journal.rotate();
  const result = between();
  fs.rename = () => expect.fail('EIO');
  thrownBy(() => engine['background'].reach({ logNumber: 2, compact: false }));
  delete fs.rename;
  expect(engine.isWritable).toBe(false);
  return result;
}

it('close syncs the log after a failed manifest write', () => {
  const { fs, open, afterPowerLoss } = simulated({ durability: 'write' });
  const engine = open();
  failManifest(fs, engine, () => put(engine, 'b'));
  engine.close();
  expect(afterPowerLoss()).toEqual(['a', 'b']);
});

it('close resolves async commits after a failed manifest write', async () => {
  const { fs, open, afterPowerLoss } = simulated();
  const engine = open();
  const durable = failManifest(fs, engine, () => putAsync(engine, 'b'));
  engine.close();
  await durable;
  expect(afterPowerLoss()).toEqual(['a', 'b']);
});

it('close syncs the commits before a failed append', () => {
  const { fs, open, afterPowerLoss } = simulated({ durability: 'write' });
  const engine = open();
  put(engine, 'a');
  fs.failAt = fs.steps + 1;
  thrownBy(() => put(engine, 'half'));
  engine.close();
  expect(afterPowerLoss()).toEqual(['a']);
});

it('close throws if a failed sync left returned commits in doubt, and frees the database', () => {
  const { fs, open } = simulated({ durability: 'write' });
  const engine = open();
  put(engine, 'a');
  fs.failAt = fs.steps + 1;
  thrownBy(() => engine.sync());
  expect(thrownBy(() => engine.close())).toMatchObject({ code: 'StorageError', cause: { code: 'EIO' } });
  expect(keysOf(open())).toEqual(['a']);
});

it('a shared handle syncs and closes while another holds the commit lock', async () => {
  const onError = vi.fn();
  const { open, afterPowerLoss } = simulated({ shared: true, lockTimeoutMs: 50, onError });
  const [leaver, holder] = [open(), open()];
  const durable = putAsync(leaver, 'a');
  holder.exclusively(() => leaver.close());
  await durable;
  const syncer = open();
  holder.exclusively(() => syncer.sync());
  expect(onError).not.toHaveBeenCalled();
  expect(afterPowerLoss()).toEqual(['a']);
});

it('a shared handle closes without waiting for another that is compacting', () => {
  const path = scratchDirectory();
  const onError = vi.fn();
  const engine = Engine.open(path, { shared: true, lockTimeoutMs: 50, onError }, { tuning: { flushOnCloseBytes: 0 } });
  put(engine, 'a');
  const jobs = nodeFileSystem.openLock(`${path}/LOCK.jobs`, 'create');
  expect(jobs.tryAcquire('exclusive')).toBe(true);
  engine.close();
  jobs.close();
  expect(onError).not.toHaveBeenCalled();
});

it('an onError that writes during close is refused, and cannot slip in behind the last sync', () => {
  const codes = [];
  const fs = new SimulatedDisk(() => 0.1);
  const onError = () => codes.push(thrownBy(() => put(engine, 'late')).code);
  const engine = Engine.open('/db', { durability: 'write', onError }, { fs, tuning: { flushOnCloseBytes: 0 } });
  put(engine, 'a');
  fs.open = (path, mode) =>
    path.endsWith('2.wal') ? expect.fail('ENOSPC') : SimulatedDisk.prototype.open.call(fs, path, mode);
  engine.close();
  expect(codes).toEqual(['Closed']);
});
