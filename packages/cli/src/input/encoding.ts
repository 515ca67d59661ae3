// Works out how a file's bytes spell text.

import { isAscii } from 'node:buffer';
import { VarveError, codeOf } from '#kv';
import type { InputFile } from './input-file.js';

export interface Encoding {
  /** The name is one that `TextDecoder` takes. */
  readonly name: string;
  /** Some bytes are invalid in it, so a U+FFFD in the text may stand for lost data. */
  readonly isDamaged: boolean;
}

const SAMPLE_BYTES = 4096;
const MARKS = Object.entries({ efbbbf: 'utf-8', fffe: 'utf-16le', feff: 'utf-16be' });
const UNREADABLE = Object.entries({
  '504b0304': 'a ZIP archive or an Excel workbook. Unpack it, or save the sheet as CSV',
  d0cf11e0: 'an Excel workbook. Save the sheet as CSV',
  fffe0000: 'in UTF-32. Save it as UTF-8',
  '0000feff': 'in UTF-32. Save it as UTF-8',
});
/** Matches bytes that Windows-1252 leaves unassigned, or more accented letters in a row than a Western word has. */
const NOT_WESTERN = /[\x81\x8d\x8f\x90\x9d]|(?![\x80-\xbf]{4})[\x80-\xff]{4}/;

/** A byte-order mark wins over `given`. Reads the whole file. */
export function detectEncoding(file: InputFile, given: string | undefined, notify: (note: string) => void): Encoding {
  const head = file.head(SAMPLE_BYTES);
  const start = head.toString('hex', 0, 4);
  const unreadable = UNREADABLE.find(([magic]) => start === magic);
  if (unreadable) throw new VarveError('InvalidArgument', `The file is ${unreadable[1]}.`);
  const known = MARKS.find(([mark]) => start.startsWith(mark))?.[1] ?? given ?? unmarkedUtf16(head);
  if (known !== undefined) return { name: known, isDamaged: !isValid(file, known) };
  if (isValid(file, 'utf-8')) return { name: 'utf-8', isDamaged: false };
  if (hasUtf8Sequences(file)) return { name: 'utf-8', isDamaged: true };
  checkWestern(file);
  notify('The file is not UTF-8, so it is read as Windows-1252. For another code page, pass --encoding.');
  return { name: 'windows-1252', isDamaged: false };
}

export function* decode(file: InputFile, encoding: string, { fatal = false } = {}): Generator<string> {
  const decoder = new TextDecoder(encoding, { fatal });
  // Without `stream`, some releases of Node.js read Windows-1252 as Latin-1.
  for (const chunk of file.chunks()) yield decoder.decode(chunk, { stream: true });
  yield decoder.decode();
}

/** Delimiters, digits and line ends leave zeros in every other byte. */
function unmarkedUtf16(head: Buffer): string | undefined {
  const zeros = [0, 0];
  head.forEach((byte, at) => (zeros[at % 2] += Number(byte === 0)));
  const [even, odd] = zeros;
  if (Math.max(even, odd) > Math.max(head.length / 8, Math.min(even, odd) * 8)) {
    return odd > even ? 'utf-16le' : 'utf-16be';
  }
  if (even + odd <= Math.max(2, head.length / 500)) return undefined;
  const advice = 'Import reads JSON, JSON Lines, CSV and TSV. If it is one of them, pass --encoding';
  throw new VarveError('InvalidArgument', `The file is not text. ${advice}.`);
}

function isValid(file: InputFile, encoding: string): boolean {
  try {
    for (const text of decode(file, encoding, { fatal: true })) void text;
    return true;
  } catch (error) {
    if (codeOf(error) === 'ERR_ENCODING_INVALID_ENCODED_DATA') return false;
    throw error;
  }
}

/** Text in a code page seldom forms a UTF-8 sequence by chance. */
function hasUtf8Sequences(file: InputFile): boolean {
  for (const text of decode(file, 'utf-8')) if (/[^\p{ASCII}\ufffd]/u.test(text)) return true;
  return false;
}

function checkWestern(file: InputFile): void {
  let line = 1;
  for (const chunk of file.chunks()) {
    const text = chunk.toString('latin1');
    const at = isAscii(chunk) ? -1 : text.search(NOT_WESTERN);
    line += text.slice(0, at < 0 ? undefined : at).split('\n').length - 1;
    if (at < 0) continue;
    const advice = 'Name its encoding, as in --encoding windows-1251, shift_jis, gbk or macintosh';
    throw new VarveError(
      'InvalidArgument',
      `Line ${line} is not UTF-8, and does not look like Windows-1252. ${advice}.`,
    );
  }
}
