import { ByteReader } from '../bytes/byte-reader.js';
import { ByteWriter } from '../bytes/byte-writer.js';
import { compareKeys, keyAfter } from '../bytes/compare.js';
import { Region } from '../bytes/region.js';
import type { Engine } from '../engine.js';
import { corruption } from '../errors.js';
import { readAt } from '../fs/io.js';
import type { LiveCursor } from '../read/live-cursor.js';
import { DATA_BLOCK, FRAME_HEADER_BYTES, FRAME_LENGTH_AT, readFrame, writeFrame } from '../table/frame.js';
import type { BackupReader, BackupWriter } from './container.js';
import { KeyRun } from './key-runs.js';
import { Loader } from './loader.js';

/** A change is a put, or, under its flags, a run that lists all the keys that its stretch may hold. */
const PUT = 4;
const FRAME_BYTES = 64 * 1024;
const KEYS_PER_STEP = 4096;

/** Writes what turns the earlier backup's state into the cursor's, yielding between steps. */
export function* writeIncrement(
  out: BackupWriter,
  cursor: LiveCursor,
  since: number,
  earlier: Set<number>,
): Generator<void, void> {
  const changes = new ByteWriter();
  const frame = new ByteWriter();
  const digest = new ByteWriter();
  const run = new KeyRun();
  let offset = 0;
  const endFrame = (): void => {
    writeFrame(frame, offset, DATA_BLOCK, changes.written());
    offset += out.write(frame.written());
    changes.length = frame.length = 0;
  };
  const endRun = (isLast: boolean): void => {
    const fingerprint = run.fingerprint(isLast);
    digest.length = digest.reserve(8).writeDoubleLE(fingerprint, digest.length);
    if (!earlier.has(fingerprint)) {
      changes.varint(run.flags(isLast));
      changes.sized(run.encoded.written());
    }
    run.startNext();
  };

  out.startPart('changes');
  for (let count = 1; cursor.next(); count++) {
    if (cursor.sequence > since) {
      changes.varint(PUT);
      changes.sized(cursor.keyBytes.subarray(0, cursor.keyLength));
      changes.sized(cursor.valueBytes.subarray(cursor.valueStart, cursor.valueEnd));
    }
    if (run.add(cursor)) endRun(false);
    const isFrameFull = changes.length >= FRAME_BYTES;
    if (isFrameFull) endFrame();
    if (isFrameFull || count % KEYS_PER_STEP === 0) yield;
  }
  endRun(true);
  endFrame();
  out.startPart('digest');
  out.write(digest.written());
}

/** The fingerprints that an increment stored for the next one. */
export function readDigest(increment: BackupReader): number[] {
  const part = increment.part('digest');
  const digest = readAt(part, 0, part.size());
  return Array.from({ length: digest.length >> 3 }, (_, i) => digest.readDoubleLE(i * 8));
}

export function applyIncrement(increment: BackupReader, engine: Engine): void {
  const part = increment.part('changes');
  const loader = new Loader(engine);
  for (let offset = 0; offset < part.size();) {
    const length = readAt(part, offset, FRAME_HEADER_BYTES).readUInt32LE(FRAME_LENGTH_AT);
    if (length > part.size() - offset) throw corruption(increment.path, offset, 'its changes are cut short');
    const stored = new Region(readAt(part, offset, length));
    for (const input = new ByteReader(readFrame(stored, 0, length, increment.path, offset)); !input.done;) {
      const kind = input.varint();
      if (kind === PUT) loader.next().put(input.sized(), input.sized());
      else deleteUnlisted(engine, loader, kind, input.sized());
    }
    offset += length;
  }
  loader.finish();
}

function deleteUnlisted(engine: Engine, loader: Loader, flags: number, encoded: Buffer): void {
  const keys: Buffer[] = [];
  for (const input = new ByteReader(encoded); !input.done;) {
    const shared = (keys.at(-1) ?? encoded).subarray(0, input.varint());
    keys.push(Buffer.concat([shared, input.sized()]));
  }
  const cursor = engine.latest().cursor({
    lower: flags & 1 ? undefined : keys[0],
    upper: flags & 2 ? undefined : keyAfter(keys.at(-1)!),
  });
  try {
    for (let at = 0; cursor.next();) {
      const key = cursor.key();
      while (at < keys.length && compareKeys(keys[at], key) < 0) at++;
      if (!keys[at]?.equals(key)) loader.next().delete(key);
    }
  } finally {
    cursor.close();
  }
}
