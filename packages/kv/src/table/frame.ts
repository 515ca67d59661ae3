import type { ByteWriter } from '../bytes/byte-writer.js';
import { checksum } from '../bytes/checksum.js';
import { Region, copyRegion } from '../bytes/region.js';
import type { FrameCipher } from '../encryption/frame-cipher.js';
import { VarveError, corruption } from '../errors.js';
import { compress } from './compression.js';
import { Lz4Decoder } from './lz4-decoder.js';

// How a block is stored: checksum, length, kind, codec, contents. Frames give their own length, so that repair can
// walk a table whose index is lost.
export const FRAME_LENGTH_AT = 4;
export const FRAME_KIND_AT = 8;
const CODEC_AT = 9;
export const FRAME_HEADER_BYTES = 10;

export const DATA_BLOCK = 0;
export const FILTER_BLOCK = 1;
export const INDEX_BLOCK = 2;

const PLAIN = 0;
const LZ4 = 1;
/** An LZ4 block follows the length of its contents. */
const LZ4_LENGTH_BYTES = 4;
/** LZ4 cannot shrink its input further than this. */
const MAX_RATIO = 255;

/** Appends the frame that will lie at `offset` in its file, and returns its checksum, or the end of its tag. */
export function writeFrame(
  out: ByteWriter,
  offset: number,
  kind: number,
  contents: Buffer,
  cipher: FrameCipher | undefined,
): number {
  // A filter does not shrink, and unpacking an index would delay a process's first read by milliseconds.
  const compressed = kind === DATA_BLOCK ? compress(contents) : undefined;
  const stored = compressed ?? contents;
  const start = out.length;
  const length = FRAME_HEADER_BYTES + stored.length + (cipher?.overheadBytes ?? 0);
  const bytes = out.reserve(length);
  bytes.writeUInt32LE(length, start + FRAME_LENGTH_AT);
  bytes[start + FRAME_KIND_AT] = kind;
  bytes[start + CODEC_AT] = compressed ? LZ4 : PLAIN;
  out.length += length;
  if (cipher) {
    // The tag does the checksum's work. The offset in its place lets repair find frames without trying a key at each byte.
    bytes.writeUInt32LE(offset >>> 0, start);
    cipher.seal(bytes, start, start + FRAME_HEADER_BYTES, stored, offset);
    return bytes.readUInt32LE(out.length - 4);
  }
  bytes.set(stored, start + FRAME_HEADER_BYTES);
  // Seeded with the offset, so that a sound block in the wrong place fails too.
  const sum = checksum(out.region, start + FRAME_LENGTH_AT, out.length, offset | 0);
  bytes.writeUInt32LE(sum, start);
  return sum;
}

function checkFrame(source: Region, start: number, end: number, path: string, offset: number): void {
  const isSound =
    end - start >= FRAME_HEADER_BYTES &&
    source.view.getUint32(start, true) === checksum(source, start + FRAME_LENGTH_AT, end, offset | 0);
  if (!isSound) throw corruption(path, offset, "a block's checksum does not match");
}

/** A frame whose checksum or tag holds, and whose contents are yet to be unpacked. It borrows `source`. */
export class SoundFrame {
  /** The contents are this long once they are unpacked. */
  readonly length: number;
  /** The contents lie here, decrypted and still compressed. */
  private readonly source: Region;
  private readonly start: number;
  private readonly end: number;
  private readonly codec: number;
  private decoder: Lz4Decoder | undefined;
  protected readonly path: string;
  protected readonly offset: number;

  /** Checks the frame that was read from `path` at `offset`. */
  constructor(
    source: Region,
    start: number,
    end: number,
    path: string,
    offset: number,
    cipher: FrameCipher | undefined,
  ) {
    if (cipher) {
      const decrypted = cipher.open(source.bytes, start, start + FRAME_HEADER_BYTES, end, offset);
      if (!decrypted) throw corruption(path, offset, 'a block fails authentication');
      this.source = new Region(decrypted);
      this.start = 0;
      this.end = decrypted.length;
    } else {
      checkFrame(source, start, end, path, offset);
      this.source = source;
      this.start = start + FRAME_HEADER_BYTES;
      this.end = end;
    }
    this.path = path;
    this.offset = offset;
    this.codec = source.bytes[start + CODEC_AT];
    const storedBytes = this.end - this.start;
    if (this.codec === PLAIN) {
      this.length = storedBytes;
    } else if (this.codec === LZ4) {
      this.length = storedBytes > LZ4_LENGTH_BYTES ? this.source.view.getUint32(this.start, true) : Infinity;
      if (this.length > (end - start) * MAX_RATIO) throw this.malformed();
    } else {
      const message = `${path} uses the unknown codec ${this.codec}. Upgrade varvedb.`;
      throw new VarveError('UnsupportedFormat', message, { file: path });
    }
  }

  /** They may borrow from the source. */
  contents(): Buffer {
    return this.codec === PLAIN ? this.source.bytes.subarray(this.start, this.end) : this.unpack().bytes;
  }

  unpackInto(target: Region, at: number): Region {
    this.startUnpacking(target, at);
    this.unpackUpTo(at + this.length);
    return target;
  }

  /** Goes on unpacking until the target is filled up to this position. */
  unpackUpTo(wantedEnd: number): void {
    if (this.decoder?.decodeUpTo(wantedEnd) === false) throw this.malformed();
  }

  protected startUnpacking(target: Region, at: number): void {
    const { source, start, end, length } = this;
    if (this.codec === PLAIN) copyRegion(source, start, length, target, at);
    else this.decoder = new Lz4Decoder(source, start + LZ4_LENGTH_BYTES, end, target, at, at + length);
  }

  /** The result has memory of its own. */
  unpack(): Region {
    return this.unpackInto(Region.allocate(this.length), 0);
  }

  private malformed(): VarveError {
    return corruption(this.path, this.offset, 'a block does not decompress');
  }
}
