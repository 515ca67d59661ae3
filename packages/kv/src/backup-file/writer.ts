import type { Hash } from 'node:crypto';
import { dirname } from 'node:path';
import { checksum } from '../bytes/checksum.js';
import { ENVELOPE_BYTES, sealEnvelope } from '../bytes/envelope.js';
import { Region, copyBytes } from '../bytes/region.js';
import type { Keyring } from '../encryption/keyring.js';
import { startSha256 } from '../encryption/primitives.js';
import { codeOf } from '../errors.js';
import { ENCRYPTED_VERSION } from '../format.js';
import type { File } from '../fs/file-system.js';
import { discard } from '../fs/io.js';
import { randomHex } from '../random.js';
import type { Random } from '../random.js';
import { BACKUP_MAGIC, CHUNK_BYTES, EXTENDED_BACKUP_VERSION, LENGTH_BYTES } from './container.js';
import type { BackupPoint, Description } from './container.js';
import type { SteppedIo, Steps } from './steps.js';

export interface BackupFormat {
  /** For an encrypted database: its data key, and the slot that the backup is to open with. */
  encryption: { keyring: Keyring; keySlot: Uint8Array } | undefined;
  /** Whether release 0.1.0 must refuse the state. */
  isExtended: boolean;
}

/** Writes a backup under a temporary name, so that the file at its path is always whole. */
export class BackupWriter {
  writtenBytes = 0;
  /** Whoever writes a part encrypts it. The writer encrypts only the description. */
  readonly encryption: BackupFormat['encryption'];
  private readonly hash: Hash | undefined;
  private readonly io: SteppedIo;
  private readonly path: string;
  private readonly partialPath: string;
  private readonly file: File;
  private readonly parts: Description['parts'] = [];
  private readonly fullChunks: Region[] = [];
  private spareChunk: Region | undefined;
  private chunk = Region.allocate(CHUNK_BYTES);
  private chunkBytes = 0;
  private checksum = 0;

  constructor(io: SteppedIo, path: string, random: Random, { encryption, isExtended }: BackupFormat) {
    const version = encryption ? ENCRYPTED_VERSION : isExtended ? EXTENDED_BACKUP_VERSION : undefined;
    this.encryption = encryption;
    this.hash = encryption && startSha256();
    this.io = io;
    this.path = path;
    this.partialPath = `${path}.${randomHex(random, 4)}.partial`;
    io.fs.makeDirectory(dirname(path));
    this.file = io.fs.open(this.partialPath, 'create', path);
    this.append(sealEnvelope(BACKUP_MAGIC, Buffer.alloc(0), version), 0, ENVELOPE_BYTES);
  }

  startPart(name: string): void {
    this.parts.push([name, 0]);
  }

  /** Appends to the current part, in memory until the next `drain`. */
  write(source: Uint8Array, start: number = 0, length: number = source.length): number {
    this.parts.at(-1)![1] += length;
    this.append(source, start, length);
    return length;
  }

  /** Writes out the chunks that are full, and pauses. */
  *drain(): Steps {
    for (const chunk of this.fullChunks.splice(0)) {
      yield* this.writeChunk(chunk, CHUNK_BYTES);
      this.spareChunk = chunk;
    }
    yield;
  }

  *finish(point: BackupPoint): Steps {
    yield* this.drain();
    if (this.chunkBytes > 0) yield* this.writeChunk(this.chunk, this.chunkBytes);
    const { parts, encryption } = this;
    const description: Description = { ...point, parts, checksum: this.checksum, sha256: this.hash?.digest('hex') };
    const text = Buffer.from(JSON.stringify(description));
    const body = encryption?.keyring.seal('backup', encryption.keySlot, text) ?? text;
    const sealed = sealEnvelope(BACKUP_MAGIC, body, encryption && ENCRYPTED_VERSION);
    const trailer = Buffer.concat([sealed], sealed.length + LENGTH_BYTES);
    trailer.writeUInt32LE(sealed.length, sealed.length);
    yield* this.io.write(this.file, trailer, this.writtenBytes);
    this.writtenBytes += trailer.length;
  }

  *makeDurable(): Steps {
    const { io } = this;
    // Without this, a crash could keep the rename and lose the contents, and with them the earlier backup.
    yield* io.sync(this.file, io.isAsync ? 'backup-async' : 'backup');
    this.file.close();
    yield* this.syncParents();
  }

  /** Follows `makeDurable`. */
  *publish(): Steps {
    const { io, path } = this;
    yield* io.rename(this.partialPath, path);
    // Without this, a crash could take a backup that was reported as made.
    yield* io.syncDirectory(dirname(path), 'backup-directory');
  }

  abandon(): void {
    this.file.close();
    discard(this.io.fs, this.partialPath);
  }

  /** Without this, a crash could take a directory that was made for the backup. */
  private *syncParents(): Steps {
    try {
      for (let child = dirname(this.path); dirname(child) !== child; child = dirname(child)) {
        yield* this.io.syncDirectory(dirname(child), 'backup-parents');
      }
    } catch (error) {
      // Nothing was made in a directory that is closed to us.
      if (!['EACCES', 'EPERM', 'EROFS'].includes(codeOf(error) ?? '')) throw error;
    }
  }

  private append(source: Uint8Array, start: number, length: number): void {
    for (const end = start + length; start < end;) {
      const taken = Math.min(end - start, CHUNK_BYTES - this.chunkBytes);
      copyBytes(source, start, taken, this.chunk.bytes, this.chunkBytes);
      start += taken;
      this.chunkBytes += taken;
      if (this.chunkBytes < CHUNK_BYTES) return;
      this.fullChunks.push(this.chunk);
      this.chunk = this.spareChunk ?? Region.allocate(CHUNK_BYTES);
      this.spareChunk = undefined;
      this.chunkBytes = 0;
    }
  }

  private *writeChunk(chunk: Region, length: number): Steps {
    this.checksum = checksum(chunk, 0, length, this.checksum);
    this.hash?.update(chunk.bytes.subarray(0, length));
    yield* this.io.write(this.file, chunk.bytes.subarray(0, length), this.writtenBytes);
    this.writtenBytes += length;
  }
}
