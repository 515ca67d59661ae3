import { Binary, EJSON } from 'bson';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseExtendedJson, stringifyExtendedJson } from './extended-json.js';

const keys = fc.constantFrom(
  ...'$date $oid $literal $binary $type $numberLong $undefined $$date $$deleted a constructor toJSON'.split(' '),
);
const { value: values } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(null, true, 2 ** 53, -(2 ** 63), 1e21, '12345678901234567890', '\\" 12345678901234567890 '),
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0),
    fc.maxSafeInteger(),
    fc.string({ unit: 'binary' }),
    fc.date({ noInvalidDate: true }),
    fc.uint8Array(),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.dictionary(keys, tie('value'), { maxKeys: 2, noNullPrototype: true }),
    fc.dictionary(keys, tie('value'), { maxKeys: 1, noNullPrototype: true }),
  ),
}));

test.each(['relaxed', 'canonical'])('every value comes back from the %s form, whatever its keys', (form) => {
  fc.assert(
    fc.property(values, (value) => {
      expect(parseExtendedJson(stringifyExtendedJson(value, form))).toEqual(value);
    }),
    { numRuns: 3000 },
  );
});

test.each([
  ['{"$oid":"5f1d7f3b9d3e2a0017a1b2c3"}', '5f1d7f3b9d3e2a0017a1b2c3'],
  ['{"$date":"2020-01-02T03:04:05.678+0100"}', new Date('2020-01-02T02:04:05.678Z')],
  ['{"$date":"2020-01-02T03:04:05"}', new Date('2020-01-02T03:04:05Z')],
  ['{"$date":{"$numberLong":"-1000"}}', new Date(-1000)],
  ['{"\\u0024date":1000}', new Date(1000)],
  ['{"$numberInt":"-7"}', -7],
  ['{"$numberLong":"9007199254740991"}', 9007199254740991],
  ['{"$numberLong":"9007199254740993"}', '9007199254740993'],
  ['[9007199254740993,-12345678901234567890]', ['9007199254740993', '-12345678901234567890']],
  ['[0.12345678901234568,1234567890123456,1e20]', [0.12345678901234568, 1234567890123456, 1e20]],
  ['{"$numberDouble":"1.5E+3"}', 1500],
  ['{"$numberDecimal":"19.90"}', 19.9],
  ['{"$numberDecimal":"0.1000000000000000000001"}', '0.1000000000000000000001'],
  ['{"$binary":"AQI=","$type":"00"}', Uint8Array.of(1, 2)],
  ['{"$binary":{"base64":"c//SZESzTGmQ6OfR38A11A==","subType":"04"}}', '73ffd264-44b3-4c69-90e8-e7d1dfc035d4'],
  ['{"$uuid":"73FFD26444b3-4c69-90e8e7d1dfc035d4"}', '73ffd264-44b3-4c69-90e8-e7d1dfc035d4'],
  ['{"$binary":{"base64":"AQI","subType":"04"}}', Uint8Array.of(1, 2)],
  ['{"$binary":{"base64":"","subType":"00"}}', new Uint8Array()],
  ['{"$timestamp":{"t":1,"i":2}}', { $timestamp: { t: 1, i: 2 } }],
  ['{"a":{"$gt":{"$date":0}}}', { a: { $gt: new Date(0) } }],
])('reads %s', (text, value) => {
  expect(parseExtendedJson(text)).toEqual(value);
});

test.each([
  ['{"$date":"2023-02-30T00:00:00Z"}', /\$date takes/],
  ['{"$date":null}', /\$date takes/],
  ['{"$oid":"xyz"}', /24 hexadecimal/],
  ['{"$numberDouble":"NaN"}', /finite/],
  ['{"$binary":{"base64":"a*b=","subType":"00"}}', /base64/],
  ['{12345678901234567890:1}', /Invalid JSON/],
  [`${'{"$a":'.repeat(500)}1${'}'.repeat(500)}`, /nests too deeply/],
])('refuses bad value %#', (text, message) => {
  expect(() => parseExtendedJson(text)).toThrow(message);
});

test.each(['relaxed', 'canonical'])("MongoDB's library and the %s form understand each other", (form) => {
  const documents = fc.record(
    {
      at: fc.date({ noInvalidDate: true }),
      count: fc.maxSafeInteger(),
      share: fc.double({ min: 1e-9, max: 1e9, noNaN: true }),
      text: fc.string({ unit: 'binary' }),
      bytes: fc.uint8Array(),
    },
    { noNullPrototype: true },
  );
  fc.assert(
    fc.property(documents, (document) => {
      const theirs = EJSON.parse(stringifyExtendedJson(document, form));
      expect({ ...theirs, bytes: new Uint8Array(theirs.bytes.value()) }).toEqual(document);
      const text = EJSON.stringify({ ...document, bytes: new Binary(document.bytes) }, { relaxed: form === 'relaxed' });
      expect(parseExtendedJson(text)).toEqual(document);
    }),
  );
});

test('writes the forms that mongoimport reads', () => {
  const value = { at: new Date(1), old: new Date(-1), bytes: Uint8Array.of(255), n: [1, 2 ** 40, 0.5] };
  const common = '"old":{"$date":{"$numberLong":"-1"}},"bytes":{"$binary":{"base64":"/w==","subType":"00"}}';
  expect(stringifyExtendedJson(value)).toBe(
    `{"at":{"$date":"1970-01-01T00:00:00.001Z"},${common},"n":[1,1099511627776,0.5]}`,
  );
  expect(stringifyExtendedJson(value.n, 'canonical')).toBe(
    '[{"$numberInt":"1"},{"$numberLong":"1099511627776"},{"$numberDouble":"0.5"}]',
  );
});
