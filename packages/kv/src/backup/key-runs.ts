import { Pace } from '../backup-file/steps.js';
import type { Steps } from '../backup-file/steps.js';
import { ByteWriter } from '../bytes/byte-writer.js';
import { checksum } from '../bytes/checksum.js';
import { hashKey } from '../bytes/key-hash.js';
import type { Cursor } from '../ordered.js';

// Sequence numbers say what was put since a backup, but compaction erases the trace of what was deleted. So the keys
// are cut into runs, at places that the keys themselves decide, and each run has a fingerprint. Only a run whose
// fingerprint the earlier backup lacks can have lost a key.
const KEYS_PER_RUN = 64;
const MAX_RUN_BYTES = 64 * 1024;

/**
 * Gathers a run: the last key of the previous run, if any, then its own keys, each as the length that it shares with
 * the one before and the rest, sized.
 */
export class KeyRun {
  readonly encoded: ByteWriter = new ByteWriter();
  isFirst = true;
  private readonly last = new ByteWriter();

  /** Tells whether the run ends with this key. */
  add({ keyBytes, keyLength }: Cursor): boolean {
    const { last, encoded } = this;
    const end = Math.min(keyLength, last.length);
    let shared = 0;
    while (shared < end && keyBytes[shared] === last.region.bytes[shared]) shared++;
    encoded.varint(shared);
    encoded.varint(keyLength - shared);
    encoded.append(keyBytes, shared, keyLength - shared);
    last.length = shared;
    last.append(keyBytes, shared, keyLength - shared);
    return (hashKey(keyBytes, 0, keyLength) >>> 8) % KEYS_PER_RUN === 0 || encoded.length > MAX_RUN_BYTES;
  }

  /** 1 for the first run, which reaches back before every key, plus 2 for the last, which reaches past every key. */
  flags(isLast: boolean): number {
    return Number(this.isFirst) + 2 * Number(isLast);
  }

  /** 53 bits. */
  fingerprint(isLast: boolean): number {
    const { region, length } = this.encoded;
    const seed = this.flags(isLast);
    return checksum(region, 0, length, seed) * 2 ** 21 + (checksum(region, 0, length, seed + 4) >>> 11);
  }

  startNext(): void {
    this.isFirst = false;
    this.encoded.length = 0;
    this.encoded.varint(0);
    this.encoded.sized(this.last.written());
  }
}

/** The fingerprint of each run of the keys under the cursor. */
export function* fingerprintsOf(cursor: Cursor): Steps<Set<number>> {
  const fingerprints = new Set<number>();
  const run = new KeyRun();
  const pace = new Pace();
  while (cursor.next()) {
    if (pace.isPauseDue(cursor.valueEnd - cursor.valueStart)) yield;
    if (!run.add(cursor)) continue;
    fingerprints.add(run.fingerprint(false));
    run.startNext();
  }
  return fingerprints.add(run.fingerprint(true));
}
