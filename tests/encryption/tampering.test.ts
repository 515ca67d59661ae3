// Each change is made as by someone who knows the format and mends the checksums, but has no key.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Database } from '../../packages/doc/src/index.js';
import { checksum } from '../../packages/kv/src/bytes/checksum.js';
import { Region } from '../../packages/kv/src/bytes/region.js';
import { Engine } from '../../packages/kv/src/index.js';
import { LOG_HEADER_BYTES } from '../../packages/kv/src/wal/log-file.js';
import { recordMark } from '../../packages/kv/src/wal/record.js';
import { SimulatedDisk } from '../harness/disk/simulated-disk.js';
import { seeded } from '../harness/random.js';
import { scratchDirectory } from '../support/scratch.js';
import { codeOf, using, withKey } from './support.js';

const [MANIFEST, LOG, TABLE, OTHER_TABLE] = ['MANIFEST', '000003.wal', '000001.table', '000002.table'];
const open = (fs, options) =>
  Engine.open('/db', { memtableSize: 8192, ...options }, { fs, random: seeded(1), tuning: { blockBytes: 1 } });

/** Two tables of the same shape, and a log of three records of one length, after an unclean stop. */
function made(options) {
  const fs = new SimulatedDisk(() => 0.5);
  const engine = open(fs, { ...options, durability: 'write' });
  for (const keys of ['ab', 'cd', 'efg']) {
    engine.flush();
    for (const key of keys) engine.write((tx) => tx.put(key, key));
  }
  return fs;
}
const ORIGINAL = made(withKey);

function bytesOf(name, fs = ORIGINAL) {
  const file = fs.open(`/db/${name}`, 'read');
  const bytes = Buffer.alloc(file.size());
  file.read(bytes, 0, bytes.length, 0);
  return bytes;
}

function outcomeWith(name, bytes) {
  const fs = ORIGINAL.copy(() => 0.5);
  fs.open(`/db/${name}`, 'create').write(bytes, 0, bytes.length, 0);
  try {
    return [...open(fs, withKey).latest().keys()].join('');
  } catch (error) {
    return error.code;
  }
}

const flipped = (bytes, at) => bytes.fill(bytes[at] ^ 1, at, at + 1);

function mendEnvelope(bytes) {
  bytes.writeUInt32LE(checksum(new Region(bytes), 12, bytes.length), 8);
  return bytes;
}

const RECORD_BYTES = bytesOf(LOG).readUInt32LE(LOG_HEADER_BYTES + 8);
const recordAt = (n) => LOG_HEADER_BYTES + n * RECORD_BYTES;

function mendRecord(log, at) {
  const mark = recordMark(log.readInt32LE(LOG_HEADER_BYTES - 4), at);
  log.writeInt32LE(mark, at);
  log.writeUInt32LE(checksum(new Region(log), at + 8, at + RECORD_BYTES, mark), at + 4);
  return log;
}

it('the last record of a log is a torn tail if its checksum fails, and Corruption if only its tag does', () => {
  const last = recordAt(2);
  expect(outcomeWith(LOG, mendRecord(bytesOf(LOG), last))).toBe('abcdefg');
  for (let at = last + 12; at < last + RECORD_BYTES; at++) {
    expect(outcomeWith(LOG, flipped(bytesOf(LOG), at))).toBe('abcdef');
    expect(outcomeWith(LOG, mendRecord(flipped(bytesOf(LOG), at), last))).toBe('Corruption');
  }
});

it('a record cannot be repeated', () => {
  const log = bytesOf(LOG);
  log.copy(log, recordAt(2), recordAt(1), recordAt(2));
  expect(outcomeWith(LOG, mendRecord(log, recordAt(2)))).toBe('Corruption');
});

it('no byte of the manifest can be altered', () => {
  for (let at = 16; at < bytesOf(MANIFEST).length; at++) {
    const inSlot = at >= 33 && at < 101;
    const expected = at === 33 ? 'UnsupportedFormat' : inSlot ? 'WrongEncryptionKey' : 'Corruption';
    expect(outcomeWith(MANIFEST, mendEnvelope(flipped(bytesOf(MANIFEST), at))), `byte ${at}`).toBe(expected);
  }
});

it('stored parameters cannot make scrypt exhaust the machine', () => {
  const manifest = bytesOf(MANIFEST);
  manifest.set([2, 40, 255, 255], 33);
  expect(outcomeWith(MANIFEST, mendEnvelope(manifest))).toBe('Corruption');
});

it('a block cannot be moved within its table, nor taken from another', () => {
  const length = bytesOf(TABLE).readUInt32LE(4);
  expect([bytesOf(TABLE).readUInt32LE(length + 4), bytesOf(OTHER_TABLE).readUInt32LE(4)]).toEqual([length, length]);
  const [moved, mixed] = [bytesOf(TABLE), bytesOf(TABLE)];
  moved.copy(moved, length + 4, 4, length);
  bytesOf(OTHER_TABLE).copy(mixed, 0, 0, length);
  const whole = Buffer.concat([bytesOf(OTHER_TABLE).subarray(0, -36), bytesOf(TABLE).subarray(-36)]);
  expect([moved, mixed, whole].map((bytes) => outcomeWith(TABLE, bytes))).toEqual(Array(3).fill('Corruption'));
});

it('a plain file with the same database id is not accepted', () => {
  const plain = made({});
  const outcomes = [LOG, TABLE, MANIFEST].map((name) => outcomeWith(name, bytesOf(name, plain)));
  expect(outcomes).toEqual(['Corruption', 'Corruption', 'InvalidArgument']);
});

it('repair goes past an altered record, and an altered backup is refused', () => {
  const root = scratchDirectory();
  const [path, copy, file] = ['db', 'copy', 'backup'].map((name) => join(root, name));
  using(Database.open(path, { ...withKey, durability: 'write' }), (db) => {
    for (const _id of 'abc') db.collection('notes').insert({ _id });
    db.backup(file);
    cpSync(path, copy, { recursive: true, filter: (name) => !name.includes('LOCK') });
  });
  const log = readFileSync(join(copy, '000001.wal'));
  const at = LOG_HEADER_BYTES + log.readUInt32LE(LOG_HEADER_BYTES + 8);
  flipped(log, at + 30).writeUInt32LE(
    checksum(new Region(log), at + 8, at + log.readUInt32LE(at + 8), log.readInt32LE(at)),
    at + 4,
  );
  writeFileSync(join(copy, '000001.wal'), log);
  const report = Database.repair(copy, join(root, 'repaired'), withKey);
  expect(report).toMatchObject({ totalDocuments: 2, lost: [expect.stringContaining(`lost commits at byte ${at}`)] });

  const backup = readFileSync(file);
  for (let place = 0; place < backup.length; place += 23) {
    writeFileSync(file, flipped(Buffer.from(backup), place));
    expect(codeOf(() => Database.verifyBackup(file, withKey))).toBe('Corruption');
  }
  const description = backup.subarray(-4 - backup.readUInt32LE(backup.length - 4), -4);
  mendEnvelope(flipped(description, 120));
  writeFileSync(file, backup);
  expect(codeOf(() => Database.verifyBackup(file, withKey))).toBe('Corruption');
});
