import fc from 'fast-check';
import { expect, it } from 'vitest';
import { checksum } from '../../packages/kv/src/bytes/checksum.js';
import { Region } from '../../packages/kv/src/bytes/region.js';
import { Engine } from '../../packages/kv/src/index.js';
import { SimulatedDisk } from '../harness/simulated-disk.js';
import { thrownBy } from '../support/errors.js';

const KEYS = Array.from({ length: 30 }, (_, n) => `key${n + 10}`);
const valueOf = (key) => `${key} `.repeat(8);
const FILES = ['/db/MANIFEST', '/db/000002.wal', '/db/000001.table'];
const open = (fs) => Engine.open('/db', { memtableSize: 8192, cacheSize: 65536 }, { fs, tuning: { blockBytes: 256 } });

/** A closed database, half in a table and half in the log, with one file changed, or deleted for undefined. */
function damaged(path, change) {
  const fs = new SimulatedDisk(() => 0.5);
  const engine = open(fs);
  KEYS.forEach((key, n) => {
    engine.write((tx) => tx.put(key, valueOf(key)));
    if (n === 20) engine.flush();
  });
  engine.close();
  const file = fs.open(path, 'read');
  const bytes = Buffer.alloc(file.size());
  file.read(bytes, 0, bytes.length, 0);
  const changed = change(bytes);
  if (changed) fs.open(path, 'create').write(changed, 0, changed.length, 0);
  else fs.remove(path);
  return fs;
}

function expectRightOrCorruption(path, change) {
  const fs = damaged(path, change);
  let found;
  try {
    const state = open(fs).latest();
    found = [KEYS.map((key) => String(state.get(key))), [...state.scan()].map(([, value]) => String(value))];
  } catch (error) {
    expect(error).toMatchObject({ code: 'Corruption', file: path });
    return 'Corruption';
  }
  expect(found).toEqual([KEYS.map(valueOf), KEYS.map(valueOf)]);
}

it.each(FILES)('%s: a flipped bit, a cut and a deletion are each reported', (path) => {
  let size;
  damaged(path, (bytes) => void (size = bytes.length));
  expect(expectRightOrCorruption(path, () => undefined)).toBe('Corruption');
  for (let at = 0; at < size; at += 3) {
    expect(expectRightOrCorruption(path, (bytes) => bytes.fill(bytes[at] ^ (1 << (at % 8)), at, at + 1))).toBe(
      'Corruption',
    );
    expect(expectRightOrCorruption(path, (bytes) => bytes.subarray(0, at))).toBe('Corruption');
  }
});

it.each(FILES)('%s: spliced noise never gives a wrong answer', (path) => {
  const property = fc.property(fc.nat(), fc.nat(60), fc.uint8Array({ maxLength: 60 }), (place, removed, noise) => {
    expectRightOrCorruption(path, (bytes) => {
      const at = place % (bytes.length + 1);
      return Buffer.concat([bytes.subarray(0, at), noise, bytes.subarray(at + removed)]);
    });
  });
  fc.assert(property, { numRuns: 200 });
});

it.each([
  [FILES[0], (bytes) => bytes],
  [FILES[1], (bytes) => bytes.subarray(0, 52)],
  [FILES[2], (bytes) => bytes.subarray(-36)],
])('%s of a newer format is UnsupportedFormat', (path, envelopeOf) => {
  const fs = damaged(path, (bytes) => {
    const envelope = envelopeOf(bytes);
    envelope.writeUInt32LE(2, 12);
    envelope.writeUInt32LE(checksum(new Region(envelope), 12, envelope.length), 8);
    return bytes;
  });
  expect(thrownBy(() => open(fs).latest().get(KEYS[0])).code).toBe('UnsupportedFormat');
});

it('verify names a damaged table', () => {
  const fs = damaged(FILES[2], (bytes) => bytes.fill(~bytes[40], 40, 41));
  expect(open(fs).verify()).toEqual({ ok: false, problems: [expect.stringContaining(FILES[2])] });
});
