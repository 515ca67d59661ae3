import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EntryRun } from './entry-run.js';

test('a run sorts as its keys compare, and keeps equal keys in the order of their arrival', () => {
  const key = fc.array(fc.constantFrom(0, 1, 255), { maxLength: 6 }).map((bytes) => Buffer.from([7, ...bytes]));
  fc.assert(
    fc.property(fc.array(key, { maxLength: 400, size: 'max' }), (keys) => {
      const run = new EntryRun();
      for (const [n, bytes] of keys.entries()) {
        run.add({
          bytes: Buffer.concat([bytes, Buffer.alloc(300, -n)]),
          keyLength: bytes.length,
          length: bytes.length + 300,
        });
      }
      expect([...run.sorted()]).toEqual([...keys.keys()].sort((a, b) => keys[a].compare(keys[b])));
    }),
    { numRuns: 40 },
  );
});
