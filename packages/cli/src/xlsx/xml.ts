// Streams a workbook's XML through sax, which expands no entity that a file declares.

import sax from 'sax';
import { VarveError } from '#kv';
import { refusal } from '../input/advice.js';
import { decode } from '../input/encoding.js';
import type { InputFile } from '../input/input-file.js';
import { isRowTooLong, rowTooLong } from '../limits.js';

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Names come without their prefixes. */
export interface XmlVisitor {
  open?(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

const MAX_XML_DEPTH = 100;
const MAX_ATTRIBUTES = 1000;

/** Pauses after each piece of the file, so that the caller can hand on what the visitor has gathered. */
export function* visitXml(file: InputFile, visitor: XmlVisitor): Generator<void> {
  const parser = sax.parser(true);
  let depth = 0;
  let attributeCount = 0;
  parser.onerror = ({ message }) => {
    throw refusal(`The workbook is damaged: its XML is invalid (${message.split('\n')[0]}).`);
  };
  parser.onattribute = () => {
    if (++attributeCount > MAX_ATTRIBUTES) throw pastLimit(`${MAX_ATTRIBUTES} attributes on an element`);
  };
  parser.onopentag = ({ name, attributes }) => {
    attributeCount = 0;
    if (++depth > MAX_XML_DEPTH) throw pastLimit(`${MAX_XML_DEPTH} levels`);
    visitor.open?.(localName(name), attributes as Attributes);
  };
  parser.ontext = parser.oncdata = (text) => visitor.text?.(text);
  parser.onclosetag = (name) => {
    depth--;
    visitor.close?.(localName(name));
  };
  const mark = file.head(2).toString('hex');
  for (const text of decode(file, mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8')) {
    parser.write(text);
    yield;
  }
  parser.close();
  yield;
}

export function readXml(file: InputFile, visitor: XmlVisitor): void {
  for (const pause of visitXml(file, visitor)) void pause;
}

function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}

function pastLimit(limit: string): VarveError {
  return new VarveError('LimitExceeded', `The workbook's XML is past the limit of ${limit}.`);
}

/** Gathers the text of a string or a value from its runs, without the reading aids of Japanese. */
export class RunText {
  #text = '';
  #isInRun = false;
  #isPhonetic = false;

  open(name: string): void {
    if (name === 'rPh') this.#isPhonetic = true;
    this.#isInRun = (name === 't' || name === 'v') && !this.#isPhonetic;
  }

  add(text: string): void {
    if (!this.#isInRun) return;
    this.#text += text;
    // sax builds its text a character at a time, and reading one joins the pieces.
    void Number(text);
    if (isRowTooLong(this.#text.length)) throw rowTooLong('A cell');
  }

  close(name: string): void {
    if (name === 'rPh') this.#isPhonetic = false;
    this.#isInRun = false;
  }

  /** A workbook spells the characters that XML cannot hold as `_x000D_`. */
  take(): string {
    const text = this.#text;
    this.#text = '';
    if (!text.includes('_x') && !text.includes('\r')) return text;
    return text
      .replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)))
      .replace(/\r+\n/g, '\n');
  }
}
