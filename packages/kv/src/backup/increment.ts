import type { BackupReader } from '../backup-file/reader.js';
import { Pace } from '../backup-file/steps.js';
import type { Steps } from '../backup-file/steps.js';
import type { BackupWriter } from '../backup-file/writer.js';
import { ByteReader } from '../bytes/byte-reader.js';
import { ByteWriter } from '../bytes/byte-writer.js';
import { checksum } from '../bytes/checksum.js';
import { compareKeys, keyAfter } from '../bytes/compare.js';
import { hashKey } from '../bytes/key-hash.js';
import type { Engine } from '../engine.js';
import { VarveError } from '../errors.js';
import { readAt } from '../fs/io.js';
import type { LiveCursor } from '../read/live-cursor.js';
import { framesOf, startFramedPart } from './framed-part.js';
import { KeyRun } from './key-runs.js';
import { Loader } from './loader.js';

/** A change is a put, or, under its flags, a run that lists all the keys that its stretch may hold. */
const PUT = 4;
const FRAME_BYTES = 64 * 1024;

/** Writes what turns the earlier backup's state into the cursor's, and returns the checksum of that state. */
export function* writeIncrement(
  out: BackupWriter,
  cursor: LiveCursor,
  since: number,
  earlier: Set<number>,
): Steps<number> {
  const changes = new ByteWriter();
  const digest = new ByteWriter();
  const run = new KeyRun();
  const pace = new Pace();
  const addFrame = startFramedPart(out, 'changes');
  let stateChecksum = 0;
  const endFrame = (): void => {
    addFrame(changes.written());
    changes.length = 0;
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

  while (cursor.next()) {
    stateChecksum = withEntry(stateChecksum, cursor);
    if (cursor.sequence > since) {
      changes.varint(PUT);
      changes.sized(cursor.keyBytes.subarray(0, cursor.keyLength));
      changes.sized(cursor.valueBytes.subarray(cursor.valueStart, cursor.valueEnd));
    }
    if (run.add(cursor)) endRun(false);
    if (changes.length >= FRAME_BYTES) endFrame();
    if (pace.isPauseDue(cursor.keyLength + cursor.valueEnd - cursor.valueStart)) yield* out.drain();
  }
  endRun(true);
  endFrame();
  writeDigest(out, digest.written());
  return stateChecksum;
}

/** Fingerprints would confirm a guess at the keys, so an encrypted backup has them in frames. */
function writeDigest(out: BackupWriter, digest: Buffer): void {
  if (!out.encryption) {
    out.startPart('digest');
    return void out.write(digest);
  }
  const addFrame = startFramedPart(out, 'digest');
  for (let at = 0; at < digest.length; at += FRAME_BYTES) addFrame(digest.subarray(at, at + FRAME_BYTES));
}

export function stateChecksumOf(engine: Engine): number {
  const cursor = engine.latest().cursor() as LiveCursor;
  try {
    let sum = 0;
    while (cursor.next()) sum = withEntry(sum, cursor);
    return sum;
  } finally {
    cursor.close();
  }
}

function withEntry(sum: number, entry: LiveCursor): number {
  const seed = sum ^ hashKey(entry.keyBytes, 0, entry.keyLength);
  return checksum(entry.valueRegion, entry.valueStart, entry.valueEnd, seed);
}

/** The fingerprints that an increment stored for the next one. */
export function* readDigest(increment: BackupReader): Steps<Set<number>> {
  const fingerprints = new Set<number>();
  for (const stretch of increment.keyring ? framesOf(increment, 'digest') : stretchesOf(increment, 'digest')) {
    for (let at = 0; at + 8 <= stretch.length; at += 8) fingerprints.add(stretch.readDoubleLE(at));
    yield;
  }
  return fingerprints;
}

function* stretchesOf(backup: BackupReader, name: string): Generator<Buffer> {
  const part = backup.part(name);
  for (let offset = 0; offset < part.size(); offset += FRAME_BYTES) yield readAt(part, offset, FRAME_BYTES);
}

export function applyIncrement(increment: BackupReader, engine: Engine): void {
  const loader = new Loader(engine);
  for (const changes of framesOf(increment, 'changes')) {
    for (const input = new ByteReader(changes); !input.done;) {
      const kind = input.varint();
      if (kind > PUT) {
        const message = `${increment.path} holds a change of the unknown kind ${kind}. Upgrade varvedb.`;
        throw new VarveError('UnsupportedFormat', message, { file: increment.path });
      }
      if (kind === PUT) loader.next().put(input.sized(), input.sized());
      else deleteUnlisted(engine, loader, kind, input.sized());
    }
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
