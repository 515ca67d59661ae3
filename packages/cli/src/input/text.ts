import { VarveError } from '#kv';
import { type Encoding, decode } from './encoding.js';
import type { InputFile } from './input-file.js';

/** Bounds the memory of one row. The largest document takes less, even with every character escaped. */
export const MAX_ROW_LENGTH = 128 * 1024 * 1024;
const SAMPLE_LENGTH = 256 * 1024;

/** A piece of the input, and the line on which it starts. */
export interface Passage {
  readonly line: number;
  readonly text: string;
}

/** A decoded file, in which every line ends in LF alone. Each method starts a new pass. */
export class Text {
  readonly #file: InputFile;
  readonly #encoding: Encoding;

  constructor(file: InputFile, encoding: Encoding) {
    this.#file = file;
    this.#encoding = encoding;
  }

  /** A chunk may end within a line. */
  *chunks(): Generator<string> {
    let held = '';
    for (const decoded of decode(this.#file, this.#encoding.name)) {
      const text = held + decoded;
      // An LF may follow in the next chunk. CR CR LF is what a CRLF becomes when Windows writes it as text.
      held = text.endsWith('\r\r') ? '\r\r' : text.endsWith('\r') ? '\r' : '';
      yield text.slice(0, text.length - held.length).replace(/\r(?:\r?\n)?/g, '\n');
    }
    if (held !== '') yield '\n';
  }

  /** Gives runs of whole lines, each with its LF. */
  *blocks(): Generator<string> {
    let rest = '';
    for (const chunk of this.chunks()) {
      const end = chunk.lastIndexOf('\n') + 1;
      if (end > 0) yield rest + chunk.slice(0, end);
      rest = end > 0 ? chunk.slice(end) : rest + chunk;
      if (rest.length > MAX_ROW_LENGTH) throw rowTooLong('A line');
    }
    // MS-DOS ended a file with Ctrl-Z.
    if (rest !== '' && rest !== '\x1a') yield `${rest}\n`;
  }

  /** Leaves out blank lines and trims the rest, which also removes the byte-order marks of files that were joined. */
  *lines(): Generator<Passage> {
    let line = 1;
    for (const block of this.blocks()) {
      for (const untrimmed of block.slice(0, -1).split('\n')) {
        const text = untrimmed.trim();
        if (text !== '') yield { line, text };
        line++;
      }
    }
  }

  /** Gives the start of the text, which may end within a line. */
  sample(): string {
    let sample = '';
    for (const chunk of this.chunks()) if ((sample += chunk).length >= SAMPLE_LENGTH) break;
    return sample;
  }

  /** Throws if decoding may have lost a character of this part of the text. */
  checkIntact(part: string): void {
    if (!this.#encoding.isDamaged || !part.includes('\ufffd')) return;
    const problem = `The row has bytes that are not ${this.#encoding.name.toUpperCase()}`;
    throw new VarveError('InvalidArgument', `${problem}. If the file has another encoding, pass --encoding.`);
  }
}

export function rowTooLong(subject: string): VarveError {
  const advice = 'A document holds at most 16 MiB: split the data into rows';
  return new VarveError('LimitExceeded', `${subject} goes on for more than 128 MiB. ${advice}.`);
}
