import { ByteReader, ByteWriter, type Reader, type ValueSlice, VarveError, type Writer } from '#kv';

const scratch = new ByteWriter();

export function inputOf({ valueBytes, valueStart, valueEnd }: ValueSlice): ByteReader {
  return new ByteReader(valueBytes, valueStart, valueEnd);
}

/** Holds until the next call into the engine. */
export function readValue(reader: Reader, key: Buffer): ByteReader | undefined {
  const slice = reader.peek(key, key.length);
  return slice && inputOf(slice);
}

/** An empty buffer for one value. There is only one: put it before starting the next. */
export function startValue(): ByteWriter {
  scratch.length = 0;
  return scratch;
}

export function putValue(writer: Writer, key: Buffer, value: ByteWriter): void {
  writer.putSlice(key, key.length, value.region.bytes, 0, value.length);
}

/** Most frequencies are whole quarters, and take one byte. Any other is a zero and then a double. */
export function writeFrequency(output: ByteWriter, frequency: number): void {
  const quarters = frequency * 4;
  if (Number.isSafeInteger(quarters)) return output.varint(quarters);
  output.varint(0);
  output.length = output.reserve(8).writeDoubleLE(frequency, output.length);
}

export function readFrequency(input: ByteReader): number {
  return input.varint() / 4 || input.bytes.readDoubleLE(input.skip(8));
}

/** The length of its UTF-8 as a varint, then that. */
export function writeText(output: ByteWriter, text: string): void {
  const bytes = output.reserve(text.length + 1);
  let at = output.length;
  let seenBits = (bytes[at++] = text.length);
  for (let i = 0; i < text.length; i++) seenBits |= bytes[at++] = text.charCodeAt(i);
  if (seenBits < 0x80) output.length = at;
  else output.sized(Buffer.from(text));
}

export function readText(input: ByteReader): string {
  const start = input.skip(input.varint());
  return input.bytes.toString('utf8', start, input.position);
}

/** The rest of the input, for the caller to keep. */
export function copyOf({ bytes, position, end }: ByteReader): Buffer {
  const copy = Buffer.allocUnsafe(end - position);
  bytes.copy(copy, 0, position, end);
  return copy;
}

export function lost(what: string): VarveError {
  return new VarveError('Corruption', `A text index has lost ${what}. Drop it and create it again.`);
}

/** Leaves the one byte that most sizes need, and gives the position after it. */
export function leaveRoomForSize(output: ByteWriter): number {
  output.reserve(1);
  return ++output.length;
}

/** Writes a varint before `start`, and moves what follows if one byte is not enough. */
export function writeSize(output: ByteWriter, start: number, size: number): void {
  const end = output.length;
  let extraBytes = 0;
  for (let rest = size >>> 7; rest > 0; rest >>>= 7) extraBytes++;
  if (extraBytes > 0) output.reserve(extraBytes).copyWithin(start + extraBytes, start, end);
  output.length = end + extraBytes;
  const { bytes } = output.region;
  let at = start - 1;
  for (; size > 0x7f; size >>>= 7) bytes[at++] = size | 0x80;
  bytes[at] = size;
}
