import { Region } from '../bytes/region.js';
import type { FrameCipher } from '../encryption/frame-cipher.js';
import type { Keyring } from '../encryption/keyring.js';
import { codeOf } from '../errors.js';
import type { FileSystem } from '../fs/file-system.js';
import { readAt, withFile } from '../fs/io.js';
import { BlockCursor } from '../table/block-cursor.js';
import { BlockFrame } from '../table/block-frame.js';
import { FOOTER_BYTES } from '../table/footer.js';
import {
  DATA_BLOCK,
  FRAME_HEADER_BYTES,
  FRAME_KIND_AT,
  FRAME_LENGTH_AT,
  INDEX_BLOCK,
  SoundFrame,
} from '../table/frame.js';

const WINDOW_BYTES = 64 * 1024;

/** Walks a table's frames forwards without its index, and finds the next sound one after damage. */
export class SalvageCursor extends BlockCursor {
  private readonly fs: FileSystem;
  private readonly path: string;
  private readonly losses: string[];
  private readonly keyring: Keyring | undefined;
  /** Without the manifest, it is that of the first frame that is authentic under its own salt. */
  private cipher: FrameCipher | undefined;
  private sizeBytes = 0;
  private offset = 0;
  private window: Buffer = Buffer.alloc(0);
  private windowOffset = 0;

  constructor(
    fs: FileSystem,
    path: string,
    losses: string[],
    { keyring, salt }: { keyring?: Keyring; salt?: Uint8Array },
  ) {
    super();
    this.keyring = keyring;
    this.cipher = salt && keyring?.frameCipher(salt);
    this.fs = fs;
    this.path = path;
    this.losses = losses;
  }

  override seek(): void {
    if (this.fs.kind(this.path) === 'file')
      this.sizeBytes = withFile(this.fs, this.path, 'read', (file) => file.size());
    this.nextBlock();
  }

  override next(): void {
    this.step();
    if (!this.valid) this.nextBlock();
  }

  private nextBlock(): void {
    const start = this.offset;
    let frame = this.frame();
    while (!frame && ++this.offset + FOOTER_BYTES < this.sizeBytes) frame = this.frame();
    if (this.offset > start)
      this.losses.push(`${this.path} cannot be read from byte ${start}${frame ? ` to ${this.offset}` : ' on'}.`);
    if (frame?.kind !== DATA_BLOCK) return;
    this.offset += frame.length;
    this.open(frame.contents, 0);
    super.seek(undefined);
  }

  private frame(): { kind: number; length: number; contents: Region } | undefined {
    const header = this.read(FRAME_HEADER_BYTES);
    if (header.length < FRAME_HEADER_BYTES) return undefined;
    const length = header.readUInt32LE(FRAME_LENGTH_AT);
    const kind = header[FRAME_KIND_AT];
    if (kind > INDEX_BLOCK || length <= FRAME_HEADER_BYTES || length > this.sizeBytes - this.offset) return undefined;
    if (this.keyring && header.readUInt32LE(0) !== this.offset >>> 0) return undefined;
    try {
      const stored = this.read(length);
      const cipher = this.cipher ?? this.keyring?.frameCipher(stored.subarray(FRAME_HEADER_BYTES));
      const Frame = kind === DATA_BLOCK ? BlockFrame : SoundFrame;
      const contents = new Frame(new Region(stored), 0, length, this.path, this.offset, cipher).unpack();
      this.cipher = cipher;
      return { kind, length, contents };
    } catch (error) {
      if (codeOf(error) !== 'Corruption') throw error;
      return undefined;
    }
  }

  /** The file is opened for each window, because every table is being read at once. */
  private read(length: number): Buffer {
    const { offset, fs, path } = this;
    if (offset + length > this.windowOffset + this.window.length && offset + length <= this.sizeBytes) {
      this.window = withFile(fs, path, 'read', (file) => readAt(file, offset, Math.max(length, WINDOW_BYTES)));
      this.windowOffset = offset;
    }
    return this.window.subarray(offset - this.windowOffset, offset - this.windowOffset + length);
  }
}
