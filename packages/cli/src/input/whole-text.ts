import { Option } from 'commander';
import { VarveError } from '#kv';
import { heapBytes } from '../limits.js';
import { formatBytes } from '../terminal/figures.js';
import { note } from '../terminal/output.js';
import { encodingArgument } from './encoding.js';
import { InputFile } from './input-file.js';
import { notifying } from './advice.js';
import { Text } from './text.js';

export interface EncodingOptions {
  encoding?: string;
}

/** A string can be little longer. */
const MAX_TEXT_BYTES = 500 * 1024 * 1024;

/** Every verb that reads a file takes this. */
export function encodingOption(): Option {
  return new Option('--encoding <name>', "the input's, such as windows-1251 or shift_jis").argParser(encodingArgument);
}

/** Reads all of a file, or of stdin for `-`, as an import would decode it. */
export async function readText(path: string, { encoding }: EncodingOptions): Promise<string> {
  const file = await InputFile.open(path, () => {});
  try {
    const maxBytes = Math.min(heapBytes() / 12, MAX_TEXT_BYTES);
    if (file.sizeBytes > maxBytes) {
      const problem = `The input is past the limit of ${formatBytes(maxBytes)} for what is read whole`;
      throw new VarveError('LimitExceeded', `${problem}. For many documents, use varvedb import.`);
    }
    const text = Text.open(file, encoding, notifying(note));
    const whole = [...text.chunks()].join('');
    text.checkIntact(whole);
    return whole;
  } finally {
    file.close();
  }
}
