import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Separators } from './separators.js';

/** Few different bytes, in long runs, so that keys tie in their hints and end in zeros. */
const tail = fc
  .array(fc.tuple(fc.constantFrom(0, 1, 255), fc.constantFrom(1, 1, 2, 6)), { maxLength: 5 })
  .map((runs) => Buffer.concat(runs.map(([byte, length]) => Buffer.alloc(length, byte))));

it('agrees with a sorted list, before it is packed and after', () => {
  const tails = fc.array(tail, { minLength: 1, maxLength: 200, size: 'max' });
  const property = fc.property(tail, tails, tails, (prefix, stored, sought) => {
    const keys = stored.map((rest) => Buffer.concat([prefix, rest])).sort(Buffer.compare);
    let end = 0;
    const starts = keys.map((key) => (end += 3 + key.length) - key.length);
    const bytes = Buffer.concat(keys.flatMap((key) => [Buffer.from('gap'), key]));
    const lengths = keys.map((key) => key.length);
    const separators = new Separators(bytes, starts, lengths);
    const targets = sought.flatMap((rest) => [Buffer.concat([prefix, rest]), rest]);
    const answers = targets.map((target) =>
      separators.find(Buffer.concat([target, Buffer.from('beyond')]), target.length),
    );
    expect(answers).toEqual(targets.map((target) => keys.filter((key) => key.compare(target) < 0).length));
  });
  fc.assert(property, { numRuns: 60 });
});
