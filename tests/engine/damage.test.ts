import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { checksum } from '../../packages/kv/src/bytes/checksum.js';
import { Region } from '../../packages/kv/src/bytes/region.js';
import { Engine } from '../../packages/kv/src/index.js';
import { FOOTER_BYTES } from '../../packages/kv/src/table/footer.js';
import { LOG_HEADER_BYTES } from '../../packages/kv/src/wal/log-file.js';
import { SimulatedDisk } from '../harness/disk/simulated-disk.js';
import { thrownBy } from '../support/errors.js';

const KEYS = Array.from({ length: 30 }, (_, n) => `key${n + 10}`);
const valueOf = (key) => `${key} `.repeat(8);
const FILES = ['/db/MANIFEST', '/db/000002.wal', '/db/000001.table'];

describe.each([
  ['plain', undefined],
  ['encrypted', Buffer.alloc(32, 'key')],
])('%s', (_name, encryptionKey) => {
  /** Encrypted files are longer, and dearer to open. */
  const STRIDE = encryptionKey ? 17 : 3;
  const open = (fs) =>
    Engine.open('/db', { memtableSize: 8192, cacheSize: 65536, encryptionKey }, { fs, tuning: { blockBytes: 256 } });

  /** A database, half in a table and half in the log. */
  function made(isClosed) {
    const fs = new SimulatedDisk(() => 0.5);
    const engine = open(fs);
    const logEnds = [];
    KEYS.forEach((key, n) => {
      engine.write((tx) => tx.put(key, valueOf(key)));
      if (n === 20) engine.flush();
      if (n > 20) logEnds.push(engine.tree.active.logBytes);
    });
    if (isClosed) engine.close();
    return { original: fs, logEnds };
  }
  const MADE = { closed: made(true), unclean: made(false) };

  /** A copy with one file changed, or deleted for undefined. */
  function damaged(path, change, isClosed = true) {
    const { original, logEnds } = isClosed ? MADE.closed : MADE.unclean;
    const fs = original.copy(() => 0.5);
    const file = fs.open(path, 'read');
    const bytes = Buffer.alloc(file.size());
    file.read(bytes, 0, bytes.length, 0);
    const changed = change(bytes, logEnds);
    if (changed) fs.open(path, 'create').write(changed, 0, changed.length, 0);
    else fs.remove(path);
    return fs;
  }

  const flipped = (bytes, at) => bytes.fill(bytes[at] ^ (1 << (at % 8)), at, at + 1);

  /** `'Corruption'`, which names the file, or how many commits are there. They are the first ones, and right. */
  function outcomeOf(path, change, isClosed) {
    const fs = damaged(path, change, isClosed);
    let found;
    try {
      const state = open(fs).latest();
      found = [
        KEYS.flatMap((key) => state.get(key)?.toString() ?? []),
        [...state.scan()].map(([, value]) => String(value)),
      ];
    } catch (error) {
      expect(error).toMatchObject({ code: 'Corruption', file: path });
      return 'Corruption';
    }
    const values = KEYS.slice(0, found[0].length).map(valueOf);
    expect(found).toEqual([values, values]);
    return values.length;
  }

  it.each([
    ...FILES.map((path) => [path, 'a close', true]),
    ...[FILES[0], FILES[2]].map((path) => [path, 'an unclean stop', false]),
  ])('%s after %s: a flipped bit, a cut and a deletion are each reported', (path, _, isClosed) => {
    let size;
    damaged(path, (bytes) => void (size = bytes.length), isClosed);
    expect(outcomeOf(path, () => undefined, isClosed)).toBe('Corruption');
    for (let at = 0; at < size; at += STRIDE) {
      expect(outcomeOf(path, (bytes) => flipped(bytes, at), isClosed)).toBe('Corruption');
      expect(outcomeOf(path, (bytes) => bytes.subarray(0, at), isClosed)).toBe('Corruption');
    }
  });

  it('the log after an unclean stop: only damage that reaches its end passes for a torn write', () => {
    const path = FILES[1];
    let size, ends;
    damaged(path, (bytes, logEnds) => void ([size, ends] = [bytes.length, logEnds]), false);
    expect(outcomeOf(path, () => undefined, false)).toBe('Corruption');
    for (let at = 0; at < size; at += STRIDE) {
      const wholeCommits = KEYS.length - ends.filter((end) => end > at).length;
      expect(outcomeOf(path, (bytes) => flipped(bytes, at), false)).toBe(
        at < ends.at(-2) ? 'Corruption' : wholeCommits,
      );
      expect(outcomeOf(path, (bytes) => bytes.subarray(0, at), false)).toBe(
        at < LOG_HEADER_BYTES ? 'Corruption' : wholeCommits,
      );
    }
  });

  it.each(FILES)('%s: spliced noise never gives a wrong answer', (path) => {
    const property = fc.property(fc.nat(), fc.nat(60), fc.uint8Array({ maxLength: 60 }), (place, removed, noise) => {
      const outcome = outcomeOf(path, (bytes) => {
        const at = place % (bytes.length + 1);
        return Buffer.concat([bytes.subarray(0, at), noise, bytes.subarray(at + removed)]);
      });
      expect(['Corruption', KEYS.length]).toContain(outcome);
    });
    fc.assert(property, { numRuns: 200 });
  });

  it.each([
    [FILES[0], (bytes) => bytes],
    [FILES[1], (bytes) => bytes.subarray(0, LOG_HEADER_BYTES)],
    [FILES[2], (bytes) => bytes.subarray(-FOOTER_BYTES)],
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
});
