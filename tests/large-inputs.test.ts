import { expect, it } from 'vitest';
import { scratchDatabase } from './support/database.js';
import { thrownBy } from './support/errors.js';

it('refuses a commit of over 1 GiB, and stores none of it', () => {
  const files = scratchDatabase().collection('files');
  // From this size the commit's buffer doubles to just over 1 GiB, so the least memory is touched.
  const documents = Array(130).fill({ bytes: new Uint8Array(8_400_000) });
  expect(thrownBy(() => files.insertMany(documents))).toMatchObject({
    code: 'LimitExceeded',
    message: expect.stringContaining('1 GiB'),
  });
  expect(files.count()).toBe(0);
});

it('indexes a text field of 10 MB to its end', () => {
  const db = scratchDatabase();
  db.createTextIndex('books', 'text', ['text']);
  const id = db.collection('books').insert({ text: `${'many more words '.repeat(640_000)}finale` });
  expect(db.collection('books').search('finale')).toEqual([{ docId: id, score: 0 }]);
});
