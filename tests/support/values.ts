import fc from 'fast-check';

const text = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.string({ minLength: 28, maxLength: 300, size: 'max' }),
  fc.string({ maxLength: 90, size: 'max' }).map((rest) => `\ufeff${rest}`),
);
const name = fc
  .oneof(fc.constantFrom('a', 'b', '', '0', 'constructor', 'toJSON'), text)
  .filter((n) => n !== '__proto__');
/** Every kind of value that can be stored, at the edges of its encodings; and objects of them. */
export const { value, fields } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(null, true, false, 63, 64, 255, 256, 65535, 65536, 2 ** 32 - 1, 2 ** 32, -32, -33, -128, -129),
    fc.constantFrom(-32768, -32769, -(2 ** 31), -(2 ** 31) - 1, new Date(2 ** 34 * 1000 - 1), new Date(2 ** 34 * 1000)),
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0),
    text,
    fc.date({ noInvalidDate: true }),
    fc.uint8Array({ maxLength: 300, size: 'max' }),
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    fc.array(tie('value'), { maxLength: 18 }),
    tie('fields'),
  ),
  fields: fc.dictionary(name, tie('value'), { maxKeys: 18, noNullPrototype: true }),
}));
