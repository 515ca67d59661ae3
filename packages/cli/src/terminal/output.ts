import { escapeControls } from './escape.js';
import { eraseProgress } from './progress.js';

const CHUNK_LENGTH = 64 * 1024;

/** The reader of stdout has left, as `head` does. It ends the verb quietly. */
export class OutputClosed extends Error {}

/** Writes to stdout as it is, and resolves when the reader has room for more. */
export function write(chunk: string | Uint8Array): Promise<void> {
  if (process.stdout.isTTY) eraseProgress();
  return new Promise((resolve, reject) => {
    process.stdout.write(chunk, (error?: NodeJS.ErrnoException | null) => {
      if (!error) resolve();
      else reject(error.code === 'EPIPE' ? new OutputClosed() : error);
    });
  });
}

/** Writes lines to stdout in large chunks, at the reader's pace. It escapes nothing. */
export async function writeLines(lines: Iterable<string>): Promise<void> {
  let chunk = '';
  for (const line of lines) {
    chunk += `${line}\n`;
    if (chunk.length < CHUNK_LENGTH) continue;
    await write(chunk);
    chunk = '';
  }
  if (chunk !== '') await write(chunk);
}

/** Writes one escaped line to stderr, for the person rather than the pipe. */
export function note(message: string): void {
  eraseProgress();
  process.stderr.write(`${escapeControls(message)}\n`);
}
