import { randomUUID } from 'node:crypto';
import { closeSync, createReadStream, fstatSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { VarveError, codeOf, storageError } from '#kv';
import { ScratchCipher } from './scratch-cipher.js';

const CHUNK_BYTES = 64 * 1024;
const GZIP_MAGIC = Buffer.of(0x1f, 0x8b, 0x08);

/** Bytes that can be read many times over. What is appended to the file after it opens is not seen. */
export class InputFile {
  sizeBytes: number;
  /** This is called as each pass advances. */
  onProgress: (doneBytes: number, totalBytes: number) => void = () => {};
  readonly #descriptor: number;
  /** A scratch file has one, since its data may come from an encrypted database, or be bound for one. */
  readonly #cipher: ScratchCipher | undefined;

  private constructor(descriptor: number, cipher?: ScratchCipher) {
    this.#cipher = cipher;
    this.#descriptor = descriptor;
    this.sizeBytes = fstatSync(descriptor).size;
  }

  /** `-` is stdin. A pipe is first copied to a scratch file, and so is what gzip has packed. */
  static async open(path: string, onCopied: (bytes: number) => void): Promise<InputFile> {
    try {
      const file = await (path === '-' ? InputFile.copyOf(process.stdin, onCopied) : InputFile.#at(path, onCopied));
      if (!file.head(GZIP_MAGIC.length).equals(GZIP_MAGIC)) return file;
      try {
        return await pipeline(file.chunks(), createGunzip(), (unpacked) => InputFile.copyOf(unpacked, onCopied));
      } finally {
        file.close();
      }
    } catch (error) {
      if (codeOf(error) === 'ENOENT')
        throw new VarveError('InvalidArgument', `There is no file ${path}. Check the path.`);
      if (codeOf(error) === 'EISDIR')
        throw new VarveError('InvalidArgument', `${path} is a folder. Name a file in it.`);
      throw storageError(`read ${path === '-' ? 'stdin' : path}`, error);
    }
  }

  /** The file starts empty and has no name, so that not even a kill leaves it behind. */
  static scratch(): InputFile {
    return inScratch(() => {
      const path = join(tmpdir(), `varvedb-${randomUUID()}`);
      const descriptor = openSync(path, 'wx+', 0o600);
      unlinkSync(path);
      return new InputFile(descriptor, new ScratchCipher());
    });
  }

  static async #at(path: string, onCopied: (bytes: number) => void): Promise<InputFile> {
    const descriptor = openSync(path, 'r');
    if (fstatSync(descriptor).isFile()) return new InputFile(descriptor);
    return InputFile.copyOf(createReadStream(path, { fd: descriptor }), onCopied);
  }

  static async copyOf(source: AsyncIterable<Buffer>, onCopied: (bytes: number) => void): Promise<InputFile> {
    const file = InputFile.scratch();
    try {
      for await (const chunk of source) {
        file.append(chunk);
        onCopied(file.sizeBytes);
      }
      return file;
    } catch (error) {
      file.close();
      throw error;
    }
  }

  /** Only a scratch file may be appended to. */
  append(data: Buffer | string): void {
    const encrypted = this.#cipher!.apply(typeof data === 'string' ? Buffer.from(data) : data, this.sizeBytes);
    inScratch(() => writeFileSync(this.#descriptor, encrypted));
    this.sizeBytes += encrypted.length;
  }

  head(maxBytes: number): Buffer {
    return this.read(0, maxBytes);
  }

  *chunks(start = 0, end = this.sizeBytes): Generator<Buffer> {
    for (let position = start; position < Math.min(end, this.sizeBytes);) {
      const chunk = this.read(position, Math.min(CHUNK_BYTES, end - position));
      if (chunk.length === 0) throw new VarveError('StorageError', 'The file shrank while it was being read.');
      position += chunk.length;
      this.onProgress(position, this.sizeBytes);
      yield chunk;
    }
  }

  close(): void {
    closeSync(this.#descriptor);
  }

  /** Gives fewer bytes at the end of the file. */
  read(position: number, maxBytes: number): Buffer {
    const length = Math.max(0, Math.min(maxBytes, this.sizeBytes - position));
    const bytes = Buffer.allocUnsafe(length);
    const stored = bytes.subarray(0, readSync(this.#descriptor, bytes, 0, length, position));
    return this.#cipher?.apply(stored, position) ?? stored;
  }
}

export function inScratch<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw storageError(`write a scratch file in ${tmpdir()} (set TMPDIR to use another folder)`, error);
  }
}
