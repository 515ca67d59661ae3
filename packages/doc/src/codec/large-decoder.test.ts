import { createRequire } from 'node:module';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { value } from '../../../../tests/support/values.js';
import { Decoder } from './decoder.js';
import { Encoder } from './encoder.js';
import { skipHeader } from './header.js';
import { ShapeTable } from './shapes.js';

const require = createRequire(import.meta.url);
const newTable = () => new ShapeTable(Buffer.from('k'), true);

/** The arguments of `decode` for a document that lies in shared memory, as in a memtable. */
function stored(table, document) {
  const { valueBytes, valueEnd } = new Encoder().encode(table, document, 1, 0, 0);
  const bytes = Buffer.from(new SharedArrayBuffer(valueEnd + 9)).fill(0xd9);
  valueBytes.copy(bytes, 0, 0, valueEnd);
  return [bytes, skipHeader(bytes, 0), valueEnd];
}

describe.each([
  ['with its addon', 'false'],
  ['without its addon', 'true'],
])('msgpackr %s', (_, isDisabled) => {
  let LargeDecoder;

  beforeAll(async () => {
    vi.stubEnv('MSGPACKR_NATIVE_ACCELERATION_DISABLED', isDisabled);
    delete require.cache[require.resolve('msgpackr')];
    vi.resetModules();
    ({ LargeDecoder } = await import('./large-decoder.js'));
  });

  test('is loaded only after a megabyte of large values', () => {
    const table = newTable();
    const decoder = new LargeDecoder(table.shapes);
    const document = stored(table, { text: 'x'.repeat(600_000) });
    expect(decoder.decode(...document)).toBeUndefined();
    expect(require.cache[require.resolve('msgpackr')]).toBeUndefined();
    expect(decoder.decode(...document).text).toHaveLength(600_000);
    if (isDisabled === 'true') expect(require('msgpackr').isNativeAccelerationEnabled).toBe(false);
  });

  test('gives exactly what our decoder gives, or leaves a byte order mark to it', () => {
    const table = newTable();
    const [ours, theirs] = [new Decoder(table.shapes), new LargeDecoder(table.shapes)];
    fc.assert(
      fc.property(fc.array(value, { maxLength: 6 }), fc.boolean(), (values, keepsMarks) => {
        const hasMark = (one) => JSON.stringify(one).includes('\ufeff');
        const document = stored(table, { values: values.filter((one) => keepsMarks || !hasMark(one)) });
        const [expected, actual] = [ours.decodeInPlace(...document), theirs.decode(...document)];
        if (actual === undefined && document[0].includes('\ufeff')) return;
        expect(isDeepStrictEqual(actual, expected)).toBe(true);
        expect(JSON.stringify(actual)).toBe(JSON.stringify(expected));
      }),
      { numRuns: 300 },
    );
  });

  test('reads every shape number, in any order', () => {
    const table = newTable();
    const list = Array.from({ length: 270 }, (_, i) => ({ [`f${i}`]: `é${i}` }));
    stored(table, { list });
    const decoder = new LargeDecoder(table.shapes);
    const document = stored(table, { list: list.toReversed() });
    for (let i = 0; i < 6; i++) expect(decoder.decode(...document).list).toEqual(list.toReversed());
  });

  test('gives bytes that the next value does not overwrite', () => {
    const table = newTable();
    const decoder = new LargeDecoder(table.shapes);
    const first = decoder.decode(...stored(table, { a: Buffer.from([1]), b: Uint8Array.of(1) }));
    decoder.decode(...stored(table, { a: Buffer.from([2]), b: Uint8Array.of(2) }));
    expect([first.a[0], first.b[0]]).toEqual([1, 1]);
  });

  test('leaves an unknown shape and cut bytes to our decoder', () => {
    const table = newTable();
    const [bytes, start, end] = stored(table, { empty: {}, text: 'hello' });
    expect(new LargeDecoder(table.shapes.slice(0, 1)).decode(bytes, start, end)).toBeUndefined();
    expect(new LargeDecoder(table.shapes).decode(bytes, start, end - 1)).toBeUndefined();
  });
});
