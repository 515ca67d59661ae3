import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { VarveError, storageError } from '#kv';

/** Reads all of a UTF-8 file, or of stdin for `-`, without its byte-order mark. */
export async function readText(file: string): Promise<string> {
  const name = file === '-' ? 'stdin' : file;
  const bytes = await (file === '-' ? buffer(process.stdin) : readFile(file)).catch((error: unknown) => {
    throw storageError(`read ${name}`, error);
  });
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch (error) {
    throw new VarveError('InvalidArgument', `The text of ${name} is not UTF-8. Convert it first.`, { cause: error });
  }
}
