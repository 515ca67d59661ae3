import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchDatabase } from '../../../../tests/support/database.js';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { Database } from '../public.js';

/** The first byte of the mark and the version of a backup are what release 0.1.0 compares with 1. */
function marksOf(db) {
  const file = join(scratchDirectory(), 'backup');
  db.backup(file);
  expect(Database.verifyBackup(file).collections).toEqual(db.info().collections);
  return [
    db.connection.engine.latest().get(Buffer.from('\0v')).toString('latin1'),
    readFileSync(file).readUInt32LE(12),
  ];
}

test.each([
  ['escapedPaths', (db, name) => db.createIndex(name, 'i', 'a\\.b')],
  ['textFormat2', (db, name) => db.createTextIndex(name, 'i', ['a'])],
  ['schemaSpellings', (db, name) => db.setSchema(name, { properties: { a: { bsonType: 'string' } } })],
])('%s is marked from its first use to its last', (feature, use) => {
  const db = scratchDatabase();
  db.createIndex('plain', 'i', 'a', true);
  db.rebuildIndex('plain', 'i');
  expect(marksOf(db)).toEqual(['\x01', 1]);
  for (const name of ['a', 'b']) use(db, name);
  db.renameCollection('a', 'c');
  db.dropCollection('b');
  expect([marksOf(db), db.verify().problems]).toEqual([[`\x02${feature}`, 2], []]);
  if (db.getSchema('c')) db.removeSchema('c');
  else db.dropIndex('c', 'i');
  expect(marksOf(db)).toEqual(['\x01', 1]);
});
