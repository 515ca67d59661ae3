import fs from 'node:fs';
import { expect, it, onTestFinished, vi } from 'vitest';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { Store } from '../store.js';

it('settles a sync in flight, and frees the database, though closing a descriptor fails', async () => {
  const path = scratchDirectory();
  const store = Store.open(path);
  const durable = store.batch().put('a', '1').commitAsync();
  await new Promise(setImmediate);
  const { closeSync } = fs;
  const failing = vi.spyOn(fs, 'closeSync').mockImplementation((fd) => {
    const isFile = fs.fstatSync(fd).isFile();
    closeSync(fd);
    if (isFile) throw Object.assign(new Error('EIO'), { code: 'EIO' });
  });
  onTestFinished(() => failing.mockRestore());
  store.close();
  await durable;
  failing.mockRestore();
  const reopened = Store.open(path);
  expect(String(reopened.get('a'))).toBe('1');
  reopened.close();
});
