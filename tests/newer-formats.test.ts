// What a later release may store is refused, and never misread.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Database } from '../packages/doc/src/public.js';
import { applyIncrement } from '../packages/kv/src/backup/increment.js';
import { checksum } from '../packages/kv/src/bytes/checksum.js';
import { Region } from '../packages/kv/src/bytes/region.js';
import { ByteWriter, Store } from '../packages/kv/src/index.js';
import { DATA_BLOCK, writeFrame } from '../packages/kv/src/table/frame.js';
import { scratchDatabase } from './support/database.js';
import { thrownBy } from './support/errors.js';
import { scratchDirectory } from './support/scratch.js';

/** A database in whose stored values `before`, as Latin-1, has become `after`. */
function edited(before, after) {
  const path = scratchDirectory();
  const db = scratchDatabase({}, path);
  db.createIndex('posts', 'by_title', 'title');
  db.createTextIndex('posts', 'text', ['title'], { language: 'english' });
  db.collection('posts').insert({ _id: 'a', title: 'hello', bytes: Uint8Array.of(1, 2), date: new Date(0) });
  db.collection('others').insert({ _id: 'b' });
  db.close();
  const store = Store.open(path, { durability: 'write' });
  for (const [key, value] of store.scan()) {
    store.put(key, Buffer.from(value.toString('latin1').replace(before, after), 'latin1'));
  }
  store.close();
  return scratchDatabase({}, path);
}

test.each(['"indexes":[{', '"unique":', '"settings":'])('a new property before %s closes its collection', (place) => {
  const db = edited(place, `"collation":"sv",${place}`);
  const posts = db.collection('posts');
  for (const call of [() => posts.findById('a'), () => posts.insert({}), () => db.dropCollection('posts')]) {
    expect(thrownBy(call)).toMatchObject({ code: 'UnsupportedFormat', message: expect.stringContaining('collation') });
  }
  expect(db.collection('others').findAll()).toEqual([{ _id: 'b' }]);
});

test('a new feature closes the database', () => {
  expect(thrownBy(() => edited('textFormat2', 'textFormat2,vectors'))).toMatchObject({
    code: 'UnsupportedFormat',
    message: expect.stringContaining('vectors'),
  });
});

test('a text index in a new language is refused, and can be dropped', () => {
  const db = edited('english', 'welsh');
  const posts = db.collection('posts');
  for (const call of [() => posts.search('hello'), () => posts.insert({ title: 'more' })]) {
    expect(thrownBy(call)).toMatchObject({ code: 'UnsupportedFormat', message: expect.stringContaining('welsh') });
  }
  db.dropIndex('posts', 'text');
  posts.insert({ title: 'more' });
  expect(posts.count()).toBe(2);
});

test.each([
  ['typed array', '\xc7\x03\x74\x01', '\xc7\x03\x74\x04'],
  ['extension of 8 bytes', '\xd7\xff', '\xd7\x42'],
])('a new %s is not taken for a known one', (_, before, after) => {
  const posts = edited(before, after).collection('posts');
  expect(thrownBy(() => posts.findById('a')).code).toBe('SerializationError');
});

test('a newer backup, archived log or archive note is refused', () => {
  const directory = scratchDirectory();
  const [file, archiveDir] = [join(directory, 'backup'), join(directory, 'archive')];
  const db = scratchDatabase({ archiveDir });
  db.backup(file);
  db.collection('posts').insert({});
  const archived = join(archiveDir, db.connection.engine.tree.manifest.databaseId);
  db.close();
  for (const [path, envelopeBytes] of [[file, 16], [`${archived}-000001.wal`, 52], [`${archived}.source`]]) {
    const original = readFileSync(path);
    const newer = Buffer.from(original);
    newer.writeUInt32LE(path === file ? 3 : 2, 12);
    newer.writeUInt32LE(checksum(new Region(newer), 12, envelopeBytes ?? newer.length), 8);
    writeFileSync(path, newer);
    const error = thrownBy(() => Database.restore(file, join(directory, 'restored'), { archiveDir }));
    expect(error).toMatchObject({ code: 'UnsupportedFormat', file: path });
    writeFileSync(path, original);
  }
});

test('a new kind of change in an increment is not taken for a run of keys', () => {
  const frame = new ByteWriter();
  writeFrame(frame, 0, DATA_BLOCK, Buffer.of(7, 0));
  const changes = {
    size: () => frame.length,
    read: (target, start, length, position) => frame.written().copy(target, start, position, position + length),
  };
  const increment = { path: 'increment', part: () => changes };
  expect(thrownBy(() => applyIncrement(increment, scratchDatabase().engine)).code).toBe('UnsupportedFormat');
});
