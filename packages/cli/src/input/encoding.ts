// Works out how a file's bytes spell text.

import { isAscii } from 'node:buffer';
import { InvalidArgumentError } from 'commander';
import { type VarveError, codeOf } from '#kv';
import { type Notify, adviseOneOf, refusal } from './advice.js';
import type { InputFile } from './input-file.js';
import { refuseForeignBytes } from './signatures.js';

export interface Encoding {
  /** The name is one that `TextDecoder` takes. */
  readonly name: string;
  /** Some bytes are invalid in it, so a U+FFFD in the text may stand for lost data. */
  readonly isDamaged: boolean;
}

const SAMPLE_BYTES = 4096;
const MARKS = Object.entries({ efbbbf: 'utf-8', fffe: 'utf-16le', feff: 'utf-16be' });
/** Matches bytes that Windows-1252 leaves unassigned, or more accented letters in a row than a Western word has. */
const NOT_WESTERN = /[\x81\x8d\x8f\x90\x9d]|(?![\x80-\xbf]{4})[\x80-\xff]{4}/;
/**
 * Half of Shift-JIS's second bytes are ASCII, so it has few long runs. Its kana and commoner kanji start with bytes that
 * are rare signs in Windows-1252, and come in pairs or right before a backslash, which breaks JSON.
 */
const LIKE_SHIFT_JIS =
  /(?:[\x82\x83\x88-\x8c\x8e][\x40-\x7e\x80-\xfc]){2}|\x83[\x40-\x7e]|(?:[\x88-\x9f][\x40-\x7e\x80-\xfc]){2}"|[\x83-\x9f]\\[^"\\/bfnrtu]/;
const OTHER_ENCODINGS = ['shift_jis', 'gbk', 'euc-kr', 'big5', 'windows-1251', 'windows-1250', 'macintosh'];

/** Parses `--encoding`. */
export function encodingArgument(label: string): string {
  try {
    return new TextDecoder(label.replace(/^utf16(.e)?$/i, 'utf-16$1')).encoding;
  } catch {
    throw new InvalidArgumentError('Give a name such as utf-8, utf-16le, windows-1252 or shift_jis.');
  }
}

/** A byte-order mark wins over `given`. Reads the whole file. */
export function detectEncoding(file: InputFile, given: string | undefined, notify: Notify): Encoding {
  const head = file.head(SAMPLE_BYTES);
  const start = head.toString('hex', 0, 4);
  refuseForeignBytes(head);
  const known = MARKS.find(([mark]) => start.startsWith(mark))?.[1] ?? given ?? unmarkedUtf16(head);
  if (known !== undefined) return { name: known, isDamaged: !isValid(file, known) };
  if (isValid(file, 'utf-8')) return { name: 'utf-8', isDamaged: false };
  if (hasUtf8Sequences(file)) return { name: 'utf-8', isDamaged: true };
  checkWestern(file);
  const note = `The file is not UTF-8, so it is read as Windows-1252, which gives '${firstAccented(file)}'.`;
  notify(`${note} For another code page, name it with --encoding.`);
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
  throw refusal(
    'The file is not text, nor in a format that is read here. If it is text, name its encoding with --encoding.',
  );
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

/** A word lets the user see at once whether the guess is right. */
function firstAccented(file: InputFile): string | undefined {
  for (const text of decode(file, 'windows-1252')) {
    const word = /\w{0,20}\P{ASCII}[\w\P{ASCII}]{0,20}/u.exec(text);
    if (word) return word[0];
  }
  return undefined;
}

function checkWestern(file: InputFile): void {
  let line = 1;
  let isShiftJis: boolean | undefined;
  for (const chunk of file.chunks()) {
    const text = chunk.toString('latin1');
    let at = isAscii(chunk) ? -1 : text.search(NOT_WESTERN);
    const japaneseAt = isAscii(chunk) || at >= 0 ? -1 : text.search(LIKE_SHIFT_JIS);
    if (japaneseAt >= 0 && (isShiftJis ??= isValid(file, 'shift_jis'))) at = japaneseAt;
    line += text.slice(0, at < 0 ? undefined : at).split('\n').length - 1;
    if (at >= 0) throw notWestern(file, line);
  }
}

/** Offers only encodings in which the whole file is valid. */
function notWestern(file: InputFile, line: number): VarveError {
  const possible = OTHER_ENCODINGS.filter((encoding) => isValid(file, encoding));
  const advice = adviseOneOf('Name its encoding, as in', '--encoding', possible);
  return refusal(`Line ${line} is not UTF-8, and does not look like Windows-1252.`, advice);
}
