import { randomUUID } from 'node:crypto';
import { createWriteStream, openSync, realpathSync, renameSync, rmSync, statSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { storageError } from '#kv';

const CHUNK_LENGTH = 64 * 1024;

/** An earlier file at the path stays until the new one is whole and synced. A name that ends in `.gz` packs it. */
export async function writeLinesToFile(path: string, lines: Iterable<string>): Promise<void> {
  let partial: string | undefined;
  try {
    const earlier = statSync(path, { throwIfNoEntry: false });
    // A device or a named pipe cannot be replaced.
    const target = earlier?.isFile() ? realpathSync(path) : path;
    if (earlier?.isFile() ?? true) partial = `${target}.${randomUUID().slice(0, 8)}.partial`;
    // It is opened at once: a stream would create the file later, maybe after a failure has removed it.
    const fd = openSync(partial ?? path, 'w', earlier?.mode);
    const file = createWriteStream(path, { fd, flush: partial !== undefined });
    await (/\.gz$/i.test(path) ? pipeline(chunksOf(lines), createGzip(), file) : pipeline(chunksOf(lines), file));
    if (partial !== undefined) renameSync(partial, target);
  } catch (error) {
    if (partial !== undefined) rmSync(partial, { force: true });
    throw storageError(`write ${path}`, error);
  }
}

function* chunksOf(lines: Iterable<string>): Generator<string> {
  let chunk = '';
  for (const line of lines) {
    chunk += `${line}\n`;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}
