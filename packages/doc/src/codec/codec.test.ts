import { execFileSync } from 'node:child_process';
import { isDeepStrictEqual } from 'node:util';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { thrownBy } from '../../../../tests/support/errors.js';
import { fields, value } from '../../../../tests/support/values.js';
import { DocumentCodec } from './document-codec.js';
import { MAX_SHAPES, ShapeTable } from './shapes.js';

const newCodec = (isOnlyWriter = true) => new DocumentCodec(new ShapeTable(Buffer.from('k'), isOnlyWriter));
const roundTrip = (document, codec = newCodec()) => codec.decode('x', codec.encode(document, 1, 0, 0));
const nested = (levels) => Array.from({ length: levels - 1 }).reduce((inner) => ({ a: inner }), {});

describe.each([
  ['with shapes', true],
  ['without shapes', false],
])('%s', (_, isOnlyWriter) => {
  test('documents come back exactly, whole or a field at a time', () => {
    const codec = newCodec(isOnlyWriter);
    fc.assert(
      fc.property(fields, value, (some, last) => {
        const document = { ...some, last };
        const stored = codec.encode(document, 1, 0, 0);
        expect(isDeepStrictEqual(codec.decode('x', stored), { ...document, _id: 'x' })).toBe(true);
        const names = ['last', 'absent', ...Object.keys(some).filter((_, i) => i % 2 === 0)];
        expect(
          isDeepStrictEqual(
            codec.fields(names).read(stored),
            names.map((n) => document[n]),
          ),
        ).toBe(true);
      }),
      { numRuns: 400 },
    );
    // The table has filled, by its count or by the length of its names, so objects without a shape were tried too.
    expect(codec.table.offer(['one more'], 0, 1)).toBe(-1);
    expect(codec.table.shapes.length > 0).toBe(isOnlyWriter);
  });

  test('values past 65,535 in size or count come back, and can be stepped over', () => {
    const codec = newCodec(isOnlyWriter);
    const list = Array.from({ length: 70_000 }, (_, i) => i);
    const map = Object.fromEntries(list.map((i) => [`k${i}`, i]));
    const document = { list, map, text: 'é'.repeat(70_000), a: Buffer.alloc(70_000), b: new Uint8Array(70_000), z: 1 };
    expect(isDeepStrictEqual(roundTrip(document, codec), { _id: 'x', ...document })).toBe(true);
    expect(codec.fields(['z']).read(codec.encode(document, 1, 0, 0))).toEqual([1]);
  });
});

test('every shape number reads back, in any order', () => {
  const codec = newCodec();
  const numbers = Array.from({ length: MAX_SHAPES + 9 }, (_, i) => i);
  for (const i of numbers) codec.encode({ [`f${i}`]: i }, 1, 0, 0);
  expect(codec.table.shapes).toHaveLength(MAX_SHAPES);
  for (const i of Array(5).fill(numbers.toReversed()).flat()) {
    expect(roundTrip({ [`f${i}`]: i }, codec)).toEqual({ _id: 'x', [`f${i}`]: i });
  }
});

test('the bytes are those of the specification', () => {
  const { valueBytes, valueEnd } = newCodec().encode({ n: 64, s: 'hi', o: { d: new Date(1001) } }, 2, 258, 458);
  expect(valueBytes.toString('hex', 0, valueEnd)).toBe('02000000000102c80140c0cc40a2686941d7ff003d090000000001');
});

test('a header keeps its version and times', () => {
  const natural = (max) => fc.integer({ min: 0, max });
  fc.assert(
    fc.property(natural(2 ** 50), natural(2 ** 47), natural(2 ** 47), (more, _createdAt, ageMs) => {
      const codec = newCodec();
      const header = { _version: more + 1, _createdAt, _updatedAt: _createdAt + (more && ageMs) };
      const stored = codec.encode({ a: 1 }, header._version, _createdAt, header._updatedAt);
      expect(codec.envelope('x', stored)).toEqual({ _id: 'x', ...header, data: { _id: 'x', a: 1 } });
    }),
  );
});

test('undefined properties are left out, -0 is 0, and other realms are welcome', () => {
  const foreign = runInNewContext('({ a: [{ d: new Date(5) }], b: new Uint8Array([1]), u: undefined, z: -0 })');
  expect(roundTrip(foreign)).toStrictEqual({ _id: 'x', a: [{ d: new Date(5) }], b: Uint8Array.of(1), z: 0 });
  expect(roundTrip(Object.assign(Object.create(null), { a: 1 }))).toStrictEqual({ _id: 'x', a: 1 });
});

test('decoded bytes are copies', () => {
  const first = roundTrip({ a: Buffer.from([1]), b: Uint8Array.of(1) });
  roundTrip({ a: Buffer.from([2]), b: Uint8Array.of(2) });
  expect([first.a[0], first.b[0]]).toEqual([1, 1]);
});

const cycle = { inner: {} };
cycle.inner.back = cycle;

test.each([
  ...[NaN, Infinity, 1n, Symbol(), () => {}, new Map(), new Set(), /x/, new Float32Array(1), new Date(NaN)].map((v) => [
    v,
    'v',
  ]),
  ...[new (class Point {})(), Object.create({ a: 1 }), '\ud800', `${'a'.repeat(99)}\udc00`].map((v) => [v, 'v']),
  [[1, undefined], 'v.1'],
  [Array(1), 'v.0'],
  [{ '\ud800': 1 }, 'v.\ud800'],
  [JSON.parse('[{"__proto__": 1}]'), 'v.0.__proto__'],
  [cycle, 'v.inner.back'],
])('invalid value %# is refused by its path', (v, field) => {
  expect(thrownBy(() => roundTrip({ v }))).toMatchObject({
    code: 'InvalidFieldValue',
    field,
    reason: expect.any(String),
  });
});

test('size and nesting stop exactly at their limits', () => {
  const overheadBytes = 7;
  expect(roundTrip({ s: 'a'.repeat(2 ** 24 - overheadBytes) }).s.length).toBe(2 ** 24 - overheadBytes);
  expect(thrownBy(() => roundTrip({ s: 'a'.repeat(2 ** 24 - overheadBytes + 1) })).code).toBe('LimitExceeded');
  expect(roundTrip(nested(100))).toEqual({ _id: 'x', ...nested(100) });
  expect(thrownBy(() => roundTrip(nested(101))).code).toBe('LimitExceeded');
  const explosion = Array.from({ length: 60 }).reduce((half) => [half, half], []);
  expect(thrownBy(() => roundTrip({ explosion })).code).toBe('LimitExceeded');
});

test.each([[[]], [['--disallow-code-generation-from-strings']]])('names are never run as code, with %j', (flags) => {
  const built = new URL('../../../../dist/doc/src/codec/', import.meta.url);
  const script = `
    import { DocumentCodec } from '${built}document-codec.js';
    import { ShapeTable } from '${built}shapes.js';
    const codec = new DocumentCodec(new ShapeTable(Buffer.from('k'), true));
    const stored = codec.encode(JSON.parse(process.argv[1]), 1, 0, 0);
    console.log(JSON.stringify(Array.from({ length: 40 }, () => codec.decode('x', stored))));`;
  const document = {
    '": process.exit(3), "': 1,
    '\\': 2,
    '\n\u2028*/${x}`': 3,
    7: 4,
    '': 5,
    constructor: { '\ufeff': 6 },
  };
  const output = execFileSync(process.execPath, [
    ...flags,
    '--input-type=module',
    '-e',
    script,
    JSON.stringify(document),
  ]);
  expect(JSON.parse(output.toString())).toEqual(Array(40).fill({ _id: 'x', ...document }));
});

test('changed bytes give some document or a SerializationError, and cut ones the error', () => {
  const codec = newCodec();
  fc.assert(
    fc.property(fields, fc.nat(), fc.nat(255), (document, place, byte) => {
      const { valueBytes, valueEnd } = codec.encode(document, 1, 0, 0);
      const stored = { valueBytes: Buffer.from(valueBytes.subarray(0, valueEnd)), valueStart: 0, valueEnd };
      const at = place % valueEnd;
      expect(thrownBy(() => codec.decode('x', { ...stored, valueEnd: at })).code).toBe('SerializationError');
      stored.valueBytes[at] = byte;
      let outcome;
      try {
        outcome = codec.decode('x', stored)._id;
      } catch (error) {
        outcome = error.code;
      }
      expect(['x', 'SerializationError']).toContain(outcome);
    }),
    { numRuns: 500 },
  );
});
