import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { SimulatedDisk } from '../../../../tests/harness/disk/simulated-disk.js';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { Engine } from '../engine.js';
import { nodeFileSystem } from '../fs/node-file-system.js';
import { Store } from '../store.js';

it('a follower searches a torn tail once, and follows the writer that cuts it off', () => {
  const path = scratchDirectory();
  const write = (key) => {
    const writer = Store.open(path);
    writer.put(key, '');
    writer.close();
  };
  write('a');
  appendFileSync(join(path, '000001.wal'), Buffer.alloc(1_000_000, 'torn'));
  let bytesRead = 0;
  function open(name, mode) {
    const file = nodeFileSystem.open(name, mode);
    const read = file.read.bind(file);
    file.read = (target, start, length, position) => ((bytesRead += length), read(target, start, length, position));
    return file;
  }
  const follower = Engine.open(path, { readOnly: true }, { fs: { ...nodeFileSystem, open } });
  for (let reads = 0; reads < 20; reads++) expect(follower.latest().has('a')).toBe(true);
  expect(bytesRead).toBeLessThan(3_000_000);
  write('b');
  expect(follower.latest().has('b')).toBe(true);
  follower.close();
});

it("a follower's read returns, with all that came before it, though the writer stays ahead", () => {
  const fs = new SimulatedDisk(() => 0.6);
  const writer = Engine.open('/db', { memtableSize: 500, durability: 'write' }, { fs });
  let commits = 0;
  const commit = () => writer.write((tx) => tx.put(`key${++commits}`, 'x'.repeat(100)));
  let isRacing = false;
  function open(path, mode) {
    const file = fs.open(path, mode);
    function read(...request) {
      for (let n = 0; n < 3 && isRacing && commits < 1000; n++) commit();
      return file.read(...request);
    }
    return path.endsWith('.wal') ? { ...file, read } : file;
  }
  const racing = new Proxy(fs, { get: (_, name) => (name === 'open' ? open : fs[name].bind(fs)) });
  isRacing = true;
  const follower = Engine.open('/db', { readOnly: true }, { fs: racing });
  for (let reads = 0; reads < 5; reads++) {
    const acknowledged = commits;
    expect(follower.latest().has(`key${acknowledged}`)).toBe(true);
  }
  expect(commits).toBeLessThan(1000);
});
