import { dirname } from 'node:path';
import { checksum } from '../bytes/checksum.js';
import { ENVELOPE_BYTES, openEnvelope, sealEnvelope } from '../bytes/envelope.js';
import { Region, copyBytes } from '../bytes/region.js';
import { VarveError, corruption } from '../errors.js';
import type { File, FileSystem } from '../fs/file-system.js';
import { discard, openIfPresent, readAt, withFile, writeFully } from '../fs/io.js';
import { randomHex } from '../random.js';
import type { Random } from '../random.js';

// A backup file: a header, named parts back to back, a description, and that description's length.
const BACKUP_MAGIC = 'VARVEBAK';
const LENGTH_BYTES = 4;
const MAX_DESCRIPTION_BYTES = 64 * 1024 * 1024;
export const CHUNK_BYTES: number = 1024 * 1024;
/** No part can name a path. */
const PART_NAME = /^(MANIFEST|changes|digest|\d{6,15}\.(table|wal))$/;

/** The state that a backup holds. */
export interface BackupPoint {
  databaseId: string;
  sequence: number;
  /** For an increment, the sequence number of the backup that it follows. */
  since: number | null;
  /** The log that the next commit went to, unless a later one was started first. */
  logNumber: number;
  /** Whether that log held commits already, so that an archive must have it. */
  logHasCommits: boolean;
  createdAt: number;
  /** The upper layer's own words. */
  summary: unknown;
}

interface Description extends BackupPoint {
  parts: [name: string, sizeBytes: number][];
  /** Of all that comes before the description, chunk by chunk, each seeded with the last. */
  checksum: number;
}

/** Writes a backup under a temporary name, so that the file at its path is always whole. */
export class BackupWriter {
  writtenBytes = 0;
  readonly file: File;
  private readonly fs: FileSystem;
  private readonly path: string;
  private readonly partialPath: string;
  private readonly chunk = Region.allocate(CHUNK_BYTES);
  private readonly parts: Description['parts'] = [];
  private chunkBytes = 0;
  private checksum = 0;

  constructor(fs: FileSystem, path: string, random: Random) {
    this.fs = fs;
    this.path = path;
    this.partialPath = `${path}.${randomHex(random, 4)}.partial`;
    this.file = fs.open(this.partialPath, 'create');
    this.append(sealEnvelope(BACKUP_MAGIC, Buffer.alloc(0)), 0, ENVELOPE_BYTES);
  }

  startPart(name: string): void {
    this.parts.push([name, 0]);
  }

  /** Appends to the current part. */
  write(source: Uint8Array, start: number = 0, length: number = source.length): number {
    this.parts.at(-1)![1] += length;
    this.append(source, start, length);
    return length;
  }

  /** The caller then syncs `file`, and publishes. */
  finish(point: BackupPoint): void {
    this.flush();
    const description: Description = { ...point, parts: this.parts, checksum: this.checksum };
    const sealed = sealEnvelope(BACKUP_MAGIC, Buffer.from(JSON.stringify(description)));
    const trailer = Buffer.concat([sealed], sealed.length + LENGTH_BYTES);
    trailer.writeUInt32LE(sealed.length, sealed.length);
    writeFully(this.file, trailer, trailer.length, this.writtenBytes);
    this.writtenBytes += trailer.length;
  }

  publish(): void {
    this.file.close();
    this.fs.rename(this.partialPath, this.path);
    // Without this, a crash could take a backup that was reported as made.
    this.fs.syncDirectory(dirname(this.path), 'backup-directory');
  }

  abandon(): void {
    this.file.close();
    discard(this.fs, this.partialPath);
  }

  private append(source: Uint8Array, start: number, length: number): void {
    for (const end = start + length; start < end;) {
      const taken = Math.min(end - start, CHUNK_BYTES - this.chunkBytes);
      copyBytes(source, start, taken, this.chunk.bytes, this.chunkBytes);
      start += taken;
      this.chunkBytes += taken;
      if (this.chunkBytes === CHUNK_BYTES) this.flush();
    }
  }

  private flush(): void {
    if (this.chunkBytes === 0) return;
    this.checksum = checksum(this.chunk, 0, this.chunkBytes, this.checksum);
    writeFully(this.file, this.chunk.bytes, this.chunkBytes, this.writtenBytes);
    this.writtenBytes += this.chunkBytes;
    this.chunkBytes = 0;
  }
}

export function isBackupFile(fs: FileSystem, path: string): boolean {
  if (fs.kind(path) !== 'file') return false;
  return withFile(fs, path, 'read', (file) => readAt(file, 0, 8).toString('latin1')) === BACKUP_MAGIC;
}

export class BackupReader {
  readonly path: string;
  readonly point: BackupPoint;
  readonly sizeBytes: number;
  readonly parts = new Map<string, { offset: number; sizeBytes: number }>();
  private readonly file: File;
  private readonly checksum: number;
  private readonly partsEnd: number;

  /** Checks only the header and the description. */
  constructor(fs: FileSystem, path: string) {
    const file = fs.kind(path) === 'file' ? openIfPresent(fs, path, 'read') : undefined;
    if (!file) throw new VarveError('InvalidArgument', `There is no backup file at ${path}. Check the path.`);
    this.path = path;
    this.file = file;
    try {
      this.sizeBytes = file.size();
      openEnvelope(BACKUP_MAGIC, readAt(file, 0, ENVELOPE_BYTES), path, 0);
      const length = readAt(file, this.sizeBytes - LENGTH_BYTES, LENGTH_BYTES).readUInt32LE();
      this.partsEnd = this.sizeBytes - LENGTH_BYTES - length;
      if (this.partsEnd < ENVELOPE_BYTES || length > MAX_DESCRIPTION_BYTES) {
        throw corruption(path, this.sizeBytes, 'its end is missing');
      }
      const body = openEnvelope(BACKUP_MAGIC, readAt(file, this.partsEnd, length), path, this.partsEnd);
      const { parts, checksum: sum, ...point } = JSON.parse(body.toString()) as Description;
      this.point = point;
      this.checksum = sum;
      let offset = ENVELOPE_BYTES;
      for (const [name, sizeBytes] of parts) {
        if (!PART_NAME.test(name) || !(sizeBytes >= 0))
          throw corruption(path, this.partsEnd, 'it names a foreign file');
        this.parts.set(name, { offset, sizeBytes });
        offset += sizeBytes;
      }
      if (offset !== this.partsEnd) throw corruption(path, this.partsEnd, 'its parts do not fill it');
    } catch (error) {
      file.close();
      throw error;
    }
  }

  /** Reads the whole file. */
  verify(): void {
    const chunk = Region.allocate(CHUNK_BYTES);
    let sum = 0;
    for (let at = 0; at < this.partsEnd; at += CHUNK_BYTES) {
      sum = checksum(chunk, 0, this.file.read(chunk.bytes, 0, Math.min(CHUNK_BYTES, this.partsEnd - at), at), sum);
    }
    if (sum !== this.checksum) throw corruption(this.path, 0, 'its checksum does not match');
  }

  /** Usable until the backup is closed. */
  part(name: string): Pick<File, 'read' | 'size'> {
    const part = this.parts.get(name);
    if (!part) throw corruption(this.path, this.partsEnd, `it lacks ${name}`);
    const { offset, sizeBytes } = part;
    return {
      size: () => sizeBytes,
      read: (target, start, length, position) =>
        position >= sizeBytes
          ? 0
          : this.file.read(target, start, Math.min(length, sizeBytes - position), offset + position),
    };
  }

  close(): void {
    this.file.close();
  }
}
