import { isRowTooLong, rowTooLong } from '../limits.js';
import { type Notify, refusal } from './advice.js';
import { type Encoding, decode, detectEncoding } from './encoding.js';
import { type Fence, findFence, insideFence } from './fence.js';
import type { InputFile } from './input-file.js';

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
  #fence: Fence | undefined;

  constructor(file: InputFile, encoding: Encoding) {
    this.#file = file;
    this.#encoding = encoding;
  }

  /** Every verb reads its files through this. Throws for one that is not text, or whose encoding is unclear. */
  static open(file: InputFile, encoding: string | undefined, notify: Notify): Text {
    const text = new Text(file, detectEncoding(file, encoding, notify));
    text.#fence = findFence(text.sample());
    if (text.#fence) notify(`Only what is inside the Markdown fence of line ${text.#fence.line} is read.`);
    return text;
  }

  get encodingName(): string {
    return this.#encoding.name;
  }

  /** The word after the opening of a Markdown fence, which may be empty. */
  get fenceLanguage(): string | undefined {
    return this.#fence?.language;
  }

  /** A chunk may end within a line. */
  chunks(): Iterable<string> {
    if (this.#fence === undefined) return this.#allChunks();
    return insideFence(this.#allChunks(), this.#fence, () => {
      throw refusal('The file has several Markdown fences. Put the data of one in a file of its own.');
    });
  }

  *#allChunks(): Generator<string> {
    let held = '';
    for (const decoded of decode(this.#file, this.#encoding.name)) {
      const text = held + decoded;
      // An LF may follow in the next chunk. CR CR LF is what a CRLF becomes when Windows writes it as text.
      held = text.endsWith('\r\r') ? '\r\r' : text.endsWith('\r') ? '\r' : '';
      const whole = text.slice(0, text.length - held.length);
      yield whole.includes('\r') ? whole.replace(/\r(?:\r?\n)?/g, '\n') : whole;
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
      if (isRowTooLong(rest.length)) throw rowTooLong('A line');
    }
    // MS-DOS ended a file with Ctrl-Z.
    if (rest !== '' && rest !== '\x1a') yield `${rest}\n`;
  }

  /** Leaves out blank lines and trims the rest, which also removes the byte-order marks of files that were joined. */
  *lines(): Generator<Passage> {
    let line = 1;
    for (const block of this.blocks()) {
      for (let start = 0; start < block.length; line++) {
        const end = block[start] === '\n' ? start : block.indexOf('\n', start);
        const text = end > start ? block.slice(start, end).trim() : '';
        if (text !== '') yield { line, text };
        start = end + 1;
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
    const problem = `The text has bytes that are not ${this.#encoding.name.toUpperCase()}`;
    throw refusal(`${problem}. If the file has another encoding, name it with --encoding.`);
  }
}
