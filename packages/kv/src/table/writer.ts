import { ByteWriter } from '../bytes/byte-writer.js';
import { hashKey } from '../bytes/key-hash.js';
import { Region, commonLength, copyRegion } from '../bytes/region.js';
import type { FrameCipher } from '../encryption/frame-cipher.js';
import type { Keyring } from '../encryption/keyring.js';
import type { EntryCursor } from '../entry/entry-cursor.js';
import { PRIVATE_SEQUENCE } from '../entry/entry-cursor.js';
import { ENCRYPTED_VERSION } from '../format.js';
import type { File } from '../fs/file-system.js';
import { writeFully } from '../fs/io.js';
import { invariant } from '../invariant.js';
import { MAX_KEY_BYTES } from '../limits.js';
import { BlockBuilder } from './block-builder.js';
import { buildFilter } from './bloom.js';
import { encodeFooter } from './footer.js';
import { DATA_BLOCK, FILTER_BLOCK, INDEX_BLOCK, writeFrame } from './frame.js';
import type { TableMeta } from './meta.js';

const WRITE_CHUNK_BYTES = 256 * 1024;

/** The buffers of the last finished writer. They are reused because the garbage collector frees them late. */
let spare: { unwritten: ByteWriter; hashes: Int32Array } | undefined;

/** Writes entries, given in order, to a file as one table. The caller syncs and closes the file. */
export class TableWriter {
  private readonly file: Pick<File, 'write'>;
  private readonly blockBytes: number;
  private readonly cipher: FrameCipher | undefined;
  private readonly block = new BlockBuilder();
  private readonly index = new ByteWriter();
  private readonly unwritten: ByteWriter;
  /** The filter needs one for each distinct key. */
  private hashes: Int32Array;
  private keyCount = 0;
  private readonly lastKey = Region.allocate(MAX_KEY_BYTES);
  private lastKeyLength = 0;
  private lastSequence = 0;
  private smallest: Buffer | undefined;
  private writtenBytes = 0;
  private digest = 0;
  private minSequence = Infinity;
  private maxSequence = 0;
  private entryCount = 0;
  private tombstoneCount = 0;

  constructor(file: Pick<File, 'write'>, blockBytes: number, keyring: Keyring | undefined) {
    this.cipher = keyring?.newFrameCipher();
    this.file = file;
    this.blockBytes = blockBytes;
    this.unwritten = spare?.unwritten ?? new ByteWriter();
    this.hashes = spare?.hashes ?? new Int32Array(1024);
    spare = undefined;
  }

  /** The block that is being built does not count yet. */
  get sizeBytes(): number {
    return this.writtenBytes + this.unwritten.length;
  }

  add(entry: EntryCursor): void {
    const { keyLength, sequence } = entry;
    const key = entry.keyRegion.bytes;
    const last = this.lastKey.bytes;
    const end = Math.min(keyLength, this.lastKeyLength);
    const shared = commonLength(entry.keyRegion, this.lastKey, end);
    const order =
      shared < end ? key[shared] - last[shared] : keyLength - this.lastKeyLength || this.lastSequence - sequence;
    invariant(order > 0 || this.entryCount === 0, "a table's keys ascend, and each key's versions descend");
    invariant(sequence > 0 && sequence < PRIVATE_SEQUENCE, 'a table holds only committed entries');

    if (this.block.sizeBytes >= this.blockBytes) {
      // The index needs any key from this block's last up to, but not including, the next one's first.
      const canShorten = shared + 1 < end;
      this.endBlock(canShorten ? key.subarray(0, shared + 1) : last.subarray(0, this.lastKeyLength));
    }
    if (shared < keyLength || this.entryCount === 0) this.addHash(hashKey(key, 0, keyLength));
    this.smallest ??= Buffer.from(key.subarray(0, keyLength));
    this.block.add(entry, shared);
    copyRegion(entry.keyRegion, shared, keyLength - shared, this.lastKey, shared);
    this.lastKeyLength = keyLength;
    this.lastSequence = sequence;
    this.entryCount++;
    if (entry.isTombstone) this.tombstoneCount++;
    if (sequence < this.minSequence) this.minSequence = sequence;
    if (sequence > this.maxSequence) this.maxSequence = sequence;
  }

  finish(number: number, purgedSequence: number): TableMeta {
    invariant(this.smallest, 'a table holds at least one entry');
    const largest = Buffer.from(this.lastKey.bytes.subarray(0, this.lastKeyLength));
    this.endBlock(largest);
    const filterOffset = this.sizeBytes;
    this.addFrame(FILTER_BLOCK, buildFilter(this.hashes.subarray(0, this.keyCount)));
    const indexOffset = this.sizeBytes;
    this.addFrame(INDEX_BLOCK, this.index.written());
    const digest = this.digest >>> 0;
    const { minSequence, maxSequence, entryCount, tombstoneCount } = this;
    this.unwritten.append(encodeFooter({ filterOffset, indexOffset, digest }, this.cipher && ENCRYPTED_VERSION));
    this.write();
    spare = { unwritten: this.unwritten, hashes: this.hashes };
    return {
      number,
      sizeBytes: this.writtenBytes,
      digest,
      minSequence,
      maxSequence,
      entryCount,
      tombstoneCount,
      shadowedCount: entryCount - this.keyCount,
      purgedSequence,
      smallest: this.smallest,
      largest,
      ...(this.cipher && { salt: this.cipher.salt }),
    };
  }

  private addHash(hash: number): void {
    if (this.keyCount === this.hashes.length) {
      const larger = new Int32Array(this.keyCount * 2);
      larger.set(this.hashes);
      this.hashes = larger;
    }
    this.hashes[this.keyCount++] = hash;
  }

  private endBlock(separator: Buffer): void {
    const offset = this.sizeBytes;
    this.addFrame(DATA_BLOCK, this.block.finish());
    this.index.varint(this.sizeBytes - offset);
    this.index.sized(separator);
    if (this.unwritten.length >= WRITE_CHUNK_BYTES) this.write();
  }

  private addFrame(kind: number, contents: Buffer): void {
    const sum = writeFrame(this.unwritten, this.sizeBytes, kind, contents, this.cipher);
    this.digest = (Math.imul(this.digest, 31) + sum) | 0;
  }

  private write(): void {
    writeFully(this.file, this.unwritten.region.bytes, this.unwritten.length, this.writtenBytes);
    this.writtenBytes += this.unwritten.length;
    this.unwritten.length = 0;
  }
}
