import type { ByteWriter } from '../bytes/byte-writer.js';
import { checksum } from '../bytes/checksum.js';
import type { Region } from '../bytes/region.js';
import { VarveError, corruption } from '../errors.js';
import { compress, decompress } from './compression.js';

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

/** Appends the frame that will lie at `offset` in its file, and returns its checksum. */
export function writeFrame(out: ByteWriter, offset: number, kind: number, contents: Buffer): number {
  const compressed = kind === FILTER_BLOCK ? undefined : compress(contents);
  const stored = compressed ?? contents;
  const start = out.length;
  const bytes = out.reserve(FRAME_HEADER_BYTES + stored.length);
  bytes.writeUInt32LE(FRAME_HEADER_BYTES + stored.length, start + FRAME_LENGTH_AT);
  bytes[start + FRAME_KIND_AT] = kind;
  bytes[start + CODEC_AT] = compressed ? LZ4 : PLAIN;
  bytes.set(stored, start + FRAME_HEADER_BYTES);
  out.length += FRAME_HEADER_BYTES + stored.length;
  // Seeded with the offset, so that a sound block in the wrong place fails too.
  const sum = checksum(out.region, start + FRAME_LENGTH_AT, out.length, offset | 0);
  bytes.writeUInt32LE(sum, start);
  return sum;
}

/** Checks the frame that was read from `path` at `offset`. */
export function checkFrame(source: Region, start: number, end: number, path: string, offset: number): void {
  const isSound =
    end - start >= FRAME_HEADER_BYTES &&
    source.view.getUint32(start, true) === checksum(source, start + FRAME_LENGTH_AT, end, offset | 0);
  if (!isSound) throw corruption(path, offset, "a block's checksum does not match");
}

/** Checks a frame and gives its contents, which may borrow from `source`. */
export function readFrame(source: Region, start: number, end: number, path: string, offset: number): Buffer {
  checkFrame(source, start, end, path, offset);
  const stored = source.bytes.subarray(start + FRAME_HEADER_BYTES, end);
  const codec = source.bytes[start + CODEC_AT];
  if (codec === PLAIN) return stored;
  if (codec !== LZ4) {
    throw new VarveError('UnsupportedFormat', `${path} uses the unknown codec ${codec}. Upgrade varvedb.`, {
      file: path,
    });
  }
  const contents = decompress(stored);
  if (!contents) throw corruption(path, offset, 'a block does not decompress');
  return contents;
}
