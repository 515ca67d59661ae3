import { InputFile } from '../input/input-file.js';
import { RunText, readXml } from './xml.js';

const CACHED_BYTES = 8 * 1024 * 1024;
/** This is roughly what a string costs beside its characters. */
const STRING_BYTES = 32;
const BATCH_LENGTH = 256 * 1024;

/** The strings that a workbook's cells refer to by number. All but the first few megabytes wait in a scratch file. */
export class SharedStrings {
  readonly #cached: string[] = [];
  readonly #file = InputFile.scratch();
  /** Where each string after the cached ones starts in the file, and last where the file ends. */
  #offsets = new Float64Array(1024);
  #storedCount = 0;

  read(part: InputFile): void {
    const runs = new RunText();
    let cachedBytes = 0;
    let batch = '';
    const add = (text: string): void => {
      cachedBytes += text.length + STRING_BYTES;
      if (cachedBytes <= CACHED_BYTES) return void this.#cached.push(Buffer.from(text).toString());
      this.#addOffset(Buffer.byteLength(text));
      if ((batch += Buffer.from(text).toString()).length < BATCH_LENGTH) return;
      this.#file.append(batch);
      batch = '';
    };
    readXml(part, {
      open: (name) => runs.open(name),
      text: (text) => runs.add(text),
      close: (name) => (name === 'si' ? add(runs.take()) : runs.close(name)),
    });
    this.#file.append(batch);
  }

  at(index: number): string | undefined {
    const stored = index - this.#cached.length;
    if (stored < 0) return this.#cached[index];
    if (!(stored < this.#storedCount)) return undefined;
    const start = this.#offsets[stored];
    return this.#file.read(start, this.#offsets[stored + 1] - start).toString();
  }

  close(): void {
    this.#file.close();
  }

  #addOffset(lengthBytes: number): void {
    if (++this.#storedCount === this.#offsets.length) {
      const larger = new Float64Array(this.#offsets.length * 2);
      larger.set(this.#offsets);
      this.#offsets = larger;
    }
    this.#offsets[this.#storedCount] = this.#offsets[this.#storedCount - 1] + lengthBytes;
  }
}
