// Scans meet the same few short strings again and again. Finding one here is several times cheaper than making it.
const SLOT_BITS = 12;
/** Only ASCII is kept, so that characters compare with bytes. */
const recent: string[] = Array.from({ length: 2 ** SLOT_BITS }, () => '');

/** The string of `length` bytes of UTF-8. */
export function readShortText(bytes: Buffer, start: number, length: number): string {
  if (length === 0) return '';
  const end = start + length;
  // A few bytes tell most strings apart: codes and numbered names differ at their ends.
  const ends = bytes[start] | (bytes[start + (length >> 1)] << 8) | (bytes[end - 1] << 16) | (length << 24);
  const beforeEnd = length < 4 ? 0 : bytes[end - 2] | (bytes[end - 3] << 8) | (bytes[end - 4] << 16);
  const slot = Math.imul(ends ^ Math.imul(beforeEnd, 0x85ebca6b), 0x9e3779b1) >>> (32 - SLOT_BITS);
  const known = recent[slot];
  if (known.length === length) {
    let i = 0;
    while (i < length && known.charCodeAt(i) === bytes[start + i]) i++;
    if (i === length) return known;
  }
  const text = bytes.toString('utf8', start, end);
  // A character that stands for a malformed byte equals no byte.
  if (text.length === length) recent[slot] = text;
  return text;
}
