import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sortKeys } from './sort-keys.js';

test('keys come in byte order, equal ones as they were, whatever lies between them', () => {
  const key = fc.array(fc.constantFrom(0, 0, 0, 1, 0x80, 0xff), { maxLength: 10, size: 'max' });
  fc.assert(
    fc.property(fc.array(key, { maxLength: 400, size: 'max' }), (given) => {
      const bytes = [];
      const starts = Int32Array.from(given, (one, i) => bytes.push(...one, i, i, i) - 3 - one.length);
      const lengths = Int32Array.from(given, (one) => one.length);
      const keys = given.map((one) => Buffer.from(one));
      const order = sortKeys({ view: new DataView(Uint8Array.from(bytes).buffer), starts, lengths });
      expect([...order]).toEqual([...keys.keys()].sort((a, b) => keys[a].compare(keys[b])));
    }),
    { numRuns: 50 },
  );
});
