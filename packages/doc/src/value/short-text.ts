// Scans meet the same few short strings again and again. Finding one here is several times cheaper than making it.
const recent: string[] = Array.from({ length: 4096 }, () => '');

/** The string of `length` bytes of UTF-8. */
export function readShortText(bytes: Buffer, start: number, length: number): string {
  let hash = length;
  let seenBits = 0;
  for (let at = start, end = start + length; at < end; at++) {
    hash = (Math.imul(hash, 31) + bytes[at]) | 0;
    seenBits |= bytes[at];
  }
  if (seenBits >= 0x80) return bytes.toString('utf8', start, start + length);
  const slot = hash & (recent.length - 1);
  const text = recent[slot];
  if (text.length === length) {
    let i = 0;
    while (i < length && text.charCodeAt(i) === bytes[start + i]) i++;
    if (i === length) return text;
  }
  return (recent[slot] = bytes.toString('latin1', start, start + length));
}
