import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Region } from '../bytes/region.js';
import { Arena } from './arena.js';
import { HEAD, NEXT, NONE, PREVIOUS } from './layout.js';
import { Skiplist } from './skiplist.js';

/** Few different bytes, zero among them, so that keys share long starts and differ from each other's padding. */
const key = fc.array(fc.constantFrom('00', '01', 'ff'), { maxLength: 11, size: 'max' }).map((bytes) => bytes.join(''));

test('keys that are linked in sorted groups, large and small, stand in order and can be found', () => {
  const group = fc.integer({ min: 0, max: 600 }).chain((size) => fc.array(key, { minLength: size, maxLength: size }));
  fc.assert(
    fc.property(fc.array(group, { maxLength: 4 }), (groups) => {
      const list = new Skiplist(new Arena({ nodes: new ArrayBuffer(4096), values: new ArrayBuffer(8) }, 4096));
      const nodes = new Map();
      for (const keys of groups) {
        for (const hex of keys) {
          if (!nodes.has(hex)) nodes.set(hex, list.add(new Region(Buffer.from(hex, 'hex')), 0, hex.length / 2));
        }
        list.first();
      }
      const sorted = [...nodes.keys()].sort();
      const expected = sorted.map((hex) => nodes.get(hex));
      const { words } = list.arena;
      expect(sorted.map((hex) => list.find(Buffer.from(hex, 'hex'), hex.length / 2))).toEqual(expected);
      expect([HEAD, ...expected].map((node) => words[node + NEXT])).toEqual([...expected, NONE]);
      expect(expected.map((node) => words[node + PREVIOUS])).toEqual([HEAD, ...expected].slice(0, -1));
    }),
    { numRuns: 25 },
  );
});
