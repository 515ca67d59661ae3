import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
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
