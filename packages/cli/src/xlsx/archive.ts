// A workbook is a ZIP archive of XML parts. yauzl reads the archive, and each part is unpacked to a scratch file.

import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { VarveError, messageOf } from '#kv';
import { refusal } from '../input/advice.js';
import { InputFile } from '../input/input-file.js';
import { formatBytes, formatCount } from '../terminal/figures.js';

/** Real sheets shrink to no less than a fiftieth. Small parts may shrink as they like. */
const UNPACKING = { times: 200, freeBytes: 16 * 1024 * 1024 };
const MAX_ENTRIES = 20_000;

class FileReader extends yauzl.RandomAccessReader {
  readonly #file: InputFile;

  constructor(file: InputFile) {
    super();
    this.#file = file;
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(this.#file.chunks(start, end), { objectMode: false });
  }
}

export class Archive {
  readonly #zip: ZipFile;
  readonly #sizeBytes: number;
  /** Names are in lower case, since those of parts match in any. */
  readonly #entries = new Map<string, Entry>();
  readonly #unpacked: InputFile[] = [];

  private constructor(zip: ZipFile, sizeBytes: number) {
    this.#zip = zip;
    this.#sizeBytes = sizeBytes;
  }

  static async open(file: InputFile): Promise<Archive> {
    try {
      const zip = await yauzl.fromRandomAccessReaderPromise(new FileReader(file), file.sizeBytes, { autoClose: false });
      if (zip.entryCount > MAX_ENTRIES) {
        throw new VarveError(
          'LimitExceeded',
          `The ZIP archive is past the limit of ${formatCount(MAX_ENTRIES)} files.`,
        );
      }
      const archive = new Archive(zip, file.sizeBytes);
      for await (const entry of zip.eachEntry()) archive.#entries.set(entry.fileName.toLowerCase(), entry);
      return archive;
    } catch (error) {
      throw damaged(error);
    }
  }

  has(name: string): boolean {
    return this.#entries.has(name.toLowerCase());
  }

  /** The file stays open until the archive is closed. yauzl stops at a part that is larger than it claims. */
  async unpack(name: string): Promise<InputFile> {
    const entry = this.#entries.get(name.toLowerCase());
    if (entry === undefined) throw refusal(`The workbook is damaged: it lacks ${name}.`);
    const { uncompressedSize, compressedSize } = entry;
    const packedBytes = Math.min(compressedSize, this.#sizeBytes);
    if (uncompressedSize > Math.max(UNPACKING.freeBytes, packedBytes * UNPACKING.times)) {
      const sizes = `${formatBytes(packedBytes)} to ${formatBytes(uncompressedSize)}`;
      throw new VarveError(
        'LimitExceeded',
        `${name} would unpack from ${sizes}, past the limit of ${UNPACKING.times} times.`,
      );
    }
    try {
      let checksum = 0;
      const stream = await this.#zip.openReadStreamPromise(entry);
      const file = await InputFile.copyOf(stream, () => {});
      this.#unpacked.push(file);
      for (const chunk of file.chunks()) checksum = crc32(chunk, checksum);
      if (checksum !== entry.crc32) throw new Error(`${name} fails its checksum`);
      return file;
    } catch (error) {
      throw damaged(error);
    }
  }

  close(): void {
    for (const file of this.#unpacked.splice(0)) file.close();
  }
}

function damaged(cause: unknown): VarveError {
  if (cause instanceof VarveError) return cause;
  const message = `The file starts as a ZIP archive or an Excel workbook, but is damaged or cut short (${messageOf(cause)}).`;
  return new VarveError('InvalidArgument', message, { cause });
}
