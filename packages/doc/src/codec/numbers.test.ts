import fc from 'fast-check';
import { test } from 'vitest';
import { float64At } from './numbers.js';

test('reads every double as Node.js does, the first of its size and the later ones', () => {
  const bytes = Buffer.alloc(9);
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 7, maxLength: 7 }), (fraction) => {
      for (let signAndExponent = 0; signAndExponent < 4096; signAndExponent++) {
        bytes.set(fraction, 2);
        bytes.writeUInt16BE((signAndExponent << 4) | (fraction[0] & 15), 1);
        if (!Object.is(float64At(bytes, 1), bytes.readDoubleBE(1))) return false;
      }
      return true;
    }),
    { examples: [[new Uint8Array(7)], [new Uint8Array(7).fill(255)]] },
  );
});
