import { codeOf } from '../errors.js';
import type { FileSystem } from '../fs/file-system.js';

const SECTOR_BYTES = 4096;
/** Not zero, which in a log would pass for its end. */
const FILLER = 0xff;

/** A view of `fs` in which a sector that the disk cannot read comes as filler, and so fails its checksum. */
export function pastBadSectors(fs: FileSystem): FileSystem {
  const open: FileSystem['open'] = (path, mode) => {
    const file = fs.open(path, mode);
    const read = file.read.bind(file);
    file.read = (target, start, length, position) => {
      const readBytes = unlessBad(() => read(target, start, length, position));
      if (readBytes !== undefined) return readBytes;
      const end = Math.min(position + length, file.size());
      for (let at = position, next; at < end; at = next) {
        next = Math.min(end, at - (at % SECTOR_BYTES) + SECTOR_BYTES);
        const [into, sectorBytes] = [start + at - position, next - at];
        if (!unlessBad(() => read(target, into, sectorBytes, at))) target.fill(FILLER, into, into + sectorBytes);
      }
      return Math.max(0, end - position);
    };
    return file;
  };
  return { ...fs, open };
}

function unlessBad(read: () => number): number | undefined {
  try {
    return read();
  } catch (error) {
    if (codeOf(error) !== 'EIO') throw error;
    return undefined;
  }
}
