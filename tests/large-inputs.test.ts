import { expect, it } from 'vitest';
import { scratchDatabase } from './support/database.js';
import { thrownBy } from './support/errors.js';

it('refuses a commit of over 1 GiB, and stores none of it', () => {
  const files = scratchDatabase().collection('files');
  const documents = Array(70).fill({ bytes: new Uint8Array(15 * 1024 * 1024) });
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
