import type { BackupReader } from '../backup-file/reader.js';
import type { BackupWriter } from '../backup-file/writer.js';
import { ByteWriter } from '../bytes/byte-writer.js';
import { Region } from '../bytes/region.js';
import type { FrameCipher } from '../encryption/frame-cipher.js';
import { corruption } from '../errors.js';
import { readAt } from '../fs/io.js';
import { DATA_BLOCK, FRAME_HEADER_BYTES, FRAME_LENGTH_AT, SoundFrame, writeFrame } from '../table/frame.js';

/** Starts a part that is a series of table frames, and returns the function that adds one. */
export function startFramedPart(out: BackupWriter, name: string): (contents: Buffer) => void {
  const cipher = out.encryption?.keyring.newFrameCipher();
  const frame = new ByteWriter();
  let offset = 0;
  out.startPart(name);
  return (contents) => {
    frame.length = 0;
    writeFrame(frame, offset, DATA_BLOCK, contents, cipher);
    offset += out.write(frame.written());
  };
}

/** The contents of each frame of such a part. */
export function* framesOf(backup: BackupReader, name: string): Generator<Buffer> {
  const part = backup.part(name);
  let cipher: FrameCipher | undefined;
  for (let offset = 0; offset < part.size();) {
    const length = readAt(part, offset, FRAME_HEADER_BYTES).readUInt32LE(FRAME_LENGTH_AT);
    if (length > part.size() - offset) throw corruption(backup.path, offset, `its part ${name} is cut short`);
    const stored = readAt(part, offset, length);
    cipher ??= backup.keyring?.frameCipher(stored.subarray(FRAME_HEADER_BYTES));
    yield new SoundFrame(new Region(stored), 0, length, backup.path, offset, cipher).contents();
    offset += length;
  }
}
