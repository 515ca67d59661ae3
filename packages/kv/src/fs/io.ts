import { codeOf } from '../errors.js';
import type { File, FileSystem, OpenMode } from './file-system.js';

const COPY_CHUNK_BYTES = 1024 * 1024;

/** Finishes short writes. */
export function writeFully(file: Pick<File, 'write'>, source: Uint8Array, length: number, position: number): void {
  for (let done = 0; done < length;) {
    const written = file.write(source, done, length - done, position + done);
    if (written === 0) throw new Error('the file system accepted no bytes');
    done += written;
  }
}

/** Shorter than `length` only at the end of the file. */
export function readAt(file: Pick<File, 'read'>, position: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  return bytes.subarray(0, file.read(bytes, 0, length, position));
}

export function copyFile(source: Pick<File, 'read' | 'size'>, target: File): void {
  const sizeBytes = source.size();
  const chunk = Buffer.allocUnsafe(Math.min(sizeBytes, COPY_CHUNK_BYTES));
  for (let at = 0; at < sizeBytes; at += chunk.length)
    writeFully(target, chunk, source.read(chunk, 0, chunk.length, at), at);
}

export function withFile<T>(fs: FileSystem, path: string, mode: OpenMode, use: (file: File) => T): T {
  const file = fs.open(path, mode);
  try {
    return use(file);
  } finally {
    file.close();
  }
}

export function openIfPresent(fs: FileSystem, path: string, mode: OpenMode): File | undefined {
  try {
    return fs.open(path, mode);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/** Removes a file that nothing refers to. A failure only wastes space until the next tidying. */
export function discard(fs: FileSystem, path: string): void {
  try {
    fs.remove(path);
  } catch {
    // See above.
  }
}

/** Whether this is how Windows and read-only mounts refuse to sync a file that is open for reading. */
export function isDeniedToReader(error: unknown): boolean {
  return ['EPERM', 'EACCES', 'EBADF', 'EINVAL', 'EROFS'].includes(codeOf(error) ?? '');
}
