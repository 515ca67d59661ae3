import { ByteReader, ByteWriter, type Reader, type ValueSlice, type Writer } from '../../../kv/src/index.js';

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
