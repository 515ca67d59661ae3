import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as bson from 'bson';
import { expect, test } from 'vitest';
import { scratchDatabase } from '../support/database.js';
import { scratchDirectory } from '../support/scratch.js';
import { imported } from '../support/transfer.js';
import { stored, varvedb } from './support.js';

const bsonOf = (documents) => Buffer.concat(documents.map((document) => bson.serialize(document)));
const metadata = (indexes, options) =>
  bson.EJSON.stringify({ options, indexes: [{ key: { _id: 1 }, name: '_id_' }, ...indexes] }, { relaxed: false });

function dumpOf(files) {
  const folder = scratchDirectory();
  for (const [name, contents] of Object.entries(files)) {
    const path = join(folder, 'dump', name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, name.endsWith('.gz') ? gzipSync(contents) : contents);
  }
  return { dump: join(folder, 'dump'), path: join(folder, 'app.db') };
}

test('BSON gives the documents that its Extended JSON gives', async () => {
  const document = {
    _id: new bson.ObjectId('5ca4bbc7a2dd94ee5816238c'),
    numbers: [1, 1.5, bson.Long.fromString('5'), bson.Long.fromString('9007199254740993')],
    decimals: ['1.50', '0.12345678901234567890123'].map((text) => bson.Decimal128.fromString(text)),
    at: { early: new Date(-5), none: null },
    bytes: [new bson.Binary(Uint8Array.of(0, 255)), new bson.UUID('3b241101-e2bb-4255-8caf-4136c566a962')],
    others: [
      new bson.Timestamp({ t: 1, i: 2 }),
      new bson.BSONRegExp('(?i)a', 'x'),
      new bson.MinKey(),
      new bson.Code('f()'),
    ],
    file: { $ref: 'fs.files', $id: 7 },
  };
  const { documents } = await imported('unnamed', bsonOf([document]));
  expect(documents).toEqual((await imported('a.json', bson.EJSON.stringify(document, { relaxed: false }))).documents);
  expect(documents[0]).toMatchObject({ numbers: [1, 1.5, 5, '9007199254740993'], file: { $ref: 'fs.files' } });
});

test('a damaged or non-finite document is a bad row', async () => {
  const bytes = bsonOf([{ n: NaN }, { n: 'x'.repeat(300_000) }, { n: 3 }]).subarray(0, -1);
  await expect(imported('a.bson', bytes)).rejects.toThrow(/^Document 1: NaN.*--nan-as-null/);
  await expect(imported('a.bson', bytes, { nanAsNull: true })).rejects.toThrow(/^Document 3: .*cut short/);
  const { rows } = await imported('a.bson', bytes, { nanAsNull: true, skipErrors: true });
  expect(rows.map(({ n }) => n?.length ?? n)).toEqual([null, 300_000]);
});

test('a dump brings its collections and indexes, and says what it leaves behind', async () => {
  const indexes = [
    { name: 'rank', key: { city: 1, age: -1 } },
    { name: 'mail', key: { mail: 1 }, unique: true, collation: { locale: 'en', strength: 2 } },
    { name: 'adults', key: { age: 1 }, partialFilterExpression: { age: { $gte: 18 } } },
    { name: 'ttl', key: { seen: 1 }, expireAfterSeconds: 60 },
    { name: 'words', key: { _fts: 'text', _ftsx: 1 }, weights: { bio: 2 }, default_language: 'en' },
    { name: 'near', key: { at: '2dsphere' } },
    { name: 'all', key: { '$**': 1 } },
  ];
  const users = [
    { _id: 1, mail: 'A@x', bio: 'layers of silt', age: 30 },
    { _id: 2, seen: new Date(0) },
  ];
  const { dump, path } = dumpOf({
    'admin/system.version.bson': bsonOf([{ _id: 'v' }]),
    'shop/users.bson.gz': bsonOf(users),
    'shop/users.metadata.json.gz': metadata(indexes, { validator: { a: 1 } }),
    'shop/a%2Fb.bson': '',
    'shop/recent.metadata.json': metadata([], { viewOn: 'users' }),
  });
  const { stdout, stderr } = await varvedb('import', path, dump);
  expect(stdout).toBe('Imported 0 documents into a/b.\nImported 2 documents into users.\n');
  expect(stderr).toMatch(
    /'recent' is left out[^]*validator[^]*gone at once[^]*'near' is not carried[^]*'all' is not carried/,
  );
  expect((await varvedb('import', path, 'users', dump, '--upsert')).status).toBe(0);
  const db = scratchDatabase({}, path);
  expect(db.listIndexes('users')).toMatchObject([
    { name: 'rank', directions: ['asc', 'desc'] },
    { name: 'mail', unique: true, ignoreCase: true },
    { name: 'adults', filter: { age: { $gte: 18 } } },
    { name: 'ttl', expireAfterSeconds: 60 },
    { name: 'words', type: 'text' },
  ]);
  expect([db.collection('users').count(), db.collection('users').search('layer').length]).toEqual([1, 1]);
  expect(() => db.collection('users').insert({ mail: 'a@X' })).toThrow(/unique/);
  expect(db.verify().problems).toEqual([]);
});

test("a dump's validator becomes the schema, for the types that the import makes", async () => {
  const $jsonSchema = {
    bsonType: 'object',
    required: ['_id', 'owner'],
    properties: { _id: { bsonType: 'int' }, owner: { bsonType: 'objectId' }, age: { bsonType: 'int', minimum: 0 } },
  };
  const { dump, path } = dumpOf({
    'users.bson': bsonOf([{ _id: 1, owner: new bson.ObjectId() }, { _id: 2 }]),
    'users.metadata.json': metadata([], { validator: { $jsonSchema } }),
    'lax.bson': '',
    'lax.metadata.json': metadata([], { validator: { $jsonSchema }, validationAction: 'warn' }),
    'odd.bson': '',
    'odd.metadata.json': metadata([], { validator: { $jsonSchema: { bsonType: 'dbPointer' } } }),
  });
  expect((await varvedb('import', path, dump)).stderr).toMatch(/refused nothing[^]*dbPointer[^]*schema +the dump's/);
  const db = scratchDatabase({}, path);
  const users = db.collection('users');
  users.updateById('1', { age: 3 });
  expect(() => users.updateById('1', { age: -3 })).toThrow(/age/);
  expect([users.count(), db.getSchema('lax'), db.getSchema('odd')]).toEqual([2, null, null]);
});

test('a dump of several databases asks for one, and a failure names what is not imported', async () => {
  const { dump, path } = dumpOf({
    'a/good.bson': bsonOf([{ _id: 'x' }]),
    'a/twice.bson': bsonOf([{ n: 1 }, { n: 1 }]),
    'a/twice.metadata.json': metadata([{ name: 'n', key: { n: 1 }, unique: true }]),
    'b/other.bson': '',
  });
  expect((await varvedb('import', path, dump)).stderr).toContain(join(dump, 'a'));
  const { status, stderr } = await varvedb('import', path, join(dump, 'a'));
  expect([status, stderr]).toEqual([1, expect.stringMatching(/These are not: twice\.\nvarvedb: Document 2/)]);
  expect([stored(path, 'good'), stored(path, 'twice')]).toEqual([[{ _id: 'x' }], []]);
});
