import { createDecipheriv, hkdfSync, scryptSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { openDatabase, restore } from '../../packages/doc/src/index.js';
import { Store } from '../../packages/kv/src/index.js';
import { SimulatedDisk } from '../harness/disk/simulated-disk.js';
import { seeded } from '../harness/random.js';
import { scratchDirectory } from '../support/scratch.js';
import { KEY, OTHER_KEY, using } from './support.js';

const SECRETS = ['Qcollection', 'Zfield', 'Xidentity', 'Jvalue', 'wsearchword', 'Kindex'];

/** The secrets that are found in any write of a database's whole life, to files that were later removed too. */
function secretsWritten(encryptionKey) {
  const fs = new SimulatedDisk(() => 0.5);
  const written = [];
  fs.machine.observe = (_, { bytes }) => void (bytes && written.push(Buffer.from(bytes)));
  const environment = { fs, random: seeded(1), memtableSize: 4000, tuning: { reserveBytes: 1024 } };
  const db = openDatabase('/db', { encryptionKey, archiveDir: '/archive' }, environment);
  const collection = db.collection('Qcollection');
  const fill = (from) => {
    for (let n = from; n < from + 30; n++)
      collection.insert({ _id: `Xidentity${n}`, Zfield: `Jvalue${n} wsearchword` });
  };
  fill(0);
  db.createIndex('Qcollection', 'Kindex', 'Zfield', true);
  db.createTextIndex('Qcollection', 'text', ['Zfield']);
  db.backup('/full');
  collection.deleteById('Xidentity3');
  fill(100);
  db.backup('/increment', { since: '/full' });
  if (encryptionKey) db.changeEncryptionKey(OTHER_KEY);
  db.garbageCollect();
  fill(200);
  db.close();
  restore(['/full', '/increment'], '/restored', { encryptionKey, archiveDir: '/archive' }, environment);
  restore('/full', '/restored', { encryptionKey, collections: ['Qcollection'] }, environment);
  const all = Buffer.concat(written);
  return [...SECRETS, KEY.subarray(0, 8), OTHER_KEY.subarray(0, 8)].filter((secret) => all.includes(secret));
}

it('no written byte shows a name, an id, a value or a key', () => {
  expect(secretsWritten(undefined)).toEqual(SECRETS);
  expect(secretsWritten(KEY)).toEqual([]);
});

it('the files can be read with node:crypto and the page on their format alone', () => {
  const path = scratchDirectory();
  using(Store.open(path, { encryptionKey: 'open sesame' }), (store) => {
    store.put('a', 'in the table');
    store.flush();
    store.put('b', 'in the log');
  });
  const [manifest, table, log] = ['MANIFEST', '000001.table', '000002.wal'].map((name) =>
    readFileSync(join(path, name)),
  );
  const double = (value, length = 8) => Buffer.concat([Buffer.from(Float64Array.of(value).buffer)], length);
  function open(secret, salt, purpose, nonce, associated, sealed) {
    const key = Buffer.from(hkdfSync('sha256', secret, salt, `varvedb ${purpose}`, 32));
    const decipher = createDecipheriv('aes-256-gcm', key, nonce).setAAD(associated).setAuthTag(sealed.subarray(-16));
    return Buffer.concat([decipher.update(sealed.subarray(0, -16)), decipher.final()]);
  }
  const zeros = Buffer.alloc(12);
  const slot = manifest.subarray(33, 101);
  expect([manifest.readUInt32LE(12), ...slot.subarray(0, 4)]).toEqual([0x10001, 2, 15, 8, 3]);
  const stretched = scryptSync('open sesame', slot.subarray(4, 20), 32, { N: 2 ** 15, r: 8, p: 3, maxmem: 2 ** 26 });
  const dataKey = open(stretched, slot.subarray(4, 20), 'key', zeros, slot.subarray(0, 20), slot.subarray(20));
  const body = open(
    dataKey,
    manifest.subarray(101, 117),
    'manifest',
    zeros,
    manifest.subarray(16, 101),
    manifest.subarray(117),
  );
  const salt = table.subarray(10, 26);
  expect(body.includes(salt)).toBe(true);
  const frames = [];
  for (let at = 0; at < table.length - 36; at += table.readUInt32LE(at + 4)) {
    const frame = table.subarray(at, at + table.readUInt32LE(at + 4));
    frames.push(open(dataKey, salt, 'frames', double(at, 12), frame.subarray(0, 26), frame.subarray(26)));
  }
  expect(frames.map((frame) => frame.includes('in the table'))).toEqual([true, false, false]);
  const record = open(dataKey, log.subarray(16, 52), 'log', log.subarray(64, 76), double(52), log.subarray(76));
  expect([record.readDoubleLE(0), record.toString('latin1', 26)]).toEqual([2, 'bin the log']);
});
