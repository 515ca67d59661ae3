import { expect, it } from 'vitest';
import { Engine } from '../../packages/kv/src/index.js';
import { Outsider } from '../harness/disk/outsider.js';
import { SimulatedDisk } from '../harness/disk/simulated-disk.js';
import { thrownBy } from '../support/errors.js';

it.each([
  ['replaced by a copy', (outsider, path) => outsider.put(path, outsider.take(path))],
  ['deleted', (outsider, path) => outsider.delete(path)],
])('a table that is %s while it is written is made again', (_name, meddle) => {
  const fs = new SimulatedDisk(() => 0.6);
  const open = () => Engine.open('/db', { memtableSize: 4000, onError() {} }, { fs, inlineSteps: 0 });
  const engine = open();
  engine.write((tx) => tx.put('key', 'value'));
  fs.machine.observe = (_, { name, path }) => {
    if (name !== 'write' || !path.endsWith('.table')) return;
    fs.machine.observe = undefined;
    meddle(new Outsider(fs), path);
  };
  expect(thrownBy(() => engine.flush()).message).toContain('moved, deleted or replaced');
  engine.flush();
  engine.close();
  const reopened = open();
  expect([String(reopened.latest().get('key')), reopened.verify().problems]).toEqual(['value', []]);
});
