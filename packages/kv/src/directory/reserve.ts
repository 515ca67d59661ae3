import { join } from 'node:path';
import { DELETE, DELETE_RANGE } from '../batch/operations.js';
import type { OperationBuffer } from '../batch/operations.js';
import { codeOf } from '../errors.js';
import { RESERVE } from '../fs/file-names.js';
import type { File } from '../fs/file-system.js';
import { openIfPresent, writeFully } from '../fs/io.js';
import type { Settings } from '../options.js';

const DATA_BYTES_PER_RESERVED_BYTE = 100;
const MAX_RESERVE_BYTES = 16 * 1024 * 1024;
const FILL_CHUNK_BYTES = 256 * 1024;

/** Who asks for space, and the share of the reserve that must be left for those further down. */
const KEPT_SHARE = { 'key deletes': 1 / 2, 'range deletes': 3 / 8, compaction: 0 };

export type Claimant = keyof typeof KEPT_SHARE;

/** Undefined for a commit that deletes nothing, and so has no claim. */
export function claimantOf(operations: OperationBuffer): Claimant | undefined {
  let claimant: Claimant | undefined;
  for (const reader = operations.read(); reader.next();) {
    if (reader.kind === DELETE_RANGE) return 'range deletes';
    if (reader.kind === DELETE) claimant = 'key deletes';
  }
  return claimant;
}

/**
 * A file of zeros that is given up when the disk is full, because deleting data takes space before it frees any.
 * Its contents mean nothing, so it is never synced, and no failure to keep it is an error.
 */
export class Reserve {
  /** Whether the file may be smaller than it should be. */
  #isShort: boolean;
  readonly #settings: Settings;
  readonly #path: string;
  #wantedBytes: number;
  /** Its size before it gave up space that it has not got back. */
  #drawnFromBytes: number | undefined;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#path = join(settings.directory, RESERVE);
    this.#wantedBytes = settings.tuning.reserveBytes;
    this.#isShort = this.#wantedBytes > 0;
  }

  /** Sets the size for a database of `dataBytes`, from the next commit on. */
  fit(dataBytes: number): void {
    const { reserveBytes } = this.#settings.tuning;
    const wantedBytes = Math.min(Math.floor(dataBytes / DATA_BYTES_PER_RESERVED_BYTE), MAX_RESERVE_BYTES);
    if (reserveBytes === 0) return;
    this.#wantedBytes = Math.max(reserveBytes, wantedBytes);
    this.#isShort = true;
  }

  /** Takes what space there is, up to its size, before a commit can. What it gave to deletes stays theirs. */
  beforeCommit(operations: OperationBuffer): void {
    if (this.#isShort && (this.#drawnFromBytes === undefined || !claimantOf(operations))) this.#fill();
  }

  #fill(): void {
    const wantedBytes = this.#wantedBytes;
    this.#change((file) => {
      const sizeBytes = file.size();
      if (sizeBytes > wantedBytes * 2) file.truncate(wantedBytes);
      const zeros = Buffer.alloc(Math.min(FILL_CHUNK_BYTES, Math.max(0, wantedBytes - sizeBytes)));
      for (let at = sizeBytes; at < wantedBytes; at += zeros.length) {
        writeFully(file, zeros, Math.min(zeros.length, wantedBytes - at), at);
      }
      this.#isShort = false;
      this.#drawnFromBytes = undefined;
    });
  }

  /** Returns whether any space was freed. */
  release(claimant: Claimant): boolean {
    let hasFreed = false;
    if (this.#wantedBytes === 0) return false;
    this.#change((file) => {
      const sizeBytes = file.size();
      const keptBytes = Math.floor((this.#drawnFromBytes ??= sizeBytes) * KEPT_SHARE[claimant]);
      if (sizeBytes <= keptBytes) return;
      file.truncate(keptBytes);
      hasFreed = this.#isShort = true;
    });
    return hasFreed;
  }

  #change(change: (file: File) => void): void {
    const { fs } = this.#settings;
    let file: File | undefined;
    try {
      file = openIfPresent(fs, this.#path, 'write') ?? fs.open(this.#path, 'create');
      change(file);
    } catch (error) {
      if (codeOf(error) === undefined) throw error;
      // Trying again at each commit would not help.
      if (codeOf(error) === 'EACCES') this.#isShort = false;
    } finally {
      file?.close();
    }
  }
}
