import fc from 'fast-check';
import { expect, test } from 'vitest';
import { thrownBy } from '../../../../tests/support/errors.js';
import { escapeField, joinPath, parsePath } from './path.js';

const text = fc.string({ unit: fc.constantFrom('a', '.', '\\', '"', '$', '0'), maxLength: 6 });

test.each([
  ['site\\.example.visits', ['site.example', 'visits']],
  ['\\.a.b\\.', ['.a', 'b.']],
  ['a\\\\.b', ['a\\.b']],
  ['C:\\dir.x\\\\', ['C:\\dir', 'x\\\\']],
  ['a.."dir\\\\".b', ['a', 'dir\\', 'b']],
])('%s is %j', (path, steps) => {
  expect(parsePath(path)).toEqual(steps);
});

test.each(['', '.', 'a.', '.a', 'a\\...b', '."a', '."a"b'])('%j is no path', (path) => {
  expect(thrownBy(() => parsePath(path)).code).toBe('InvalidQuery');
});

test('escaped names can be joined by dots, whatever they hold', () => {
  fc.assert(
    fc.property(fc.array(text, { minLength: 1, maxLength: 3 }), (names) => {
      expect(parsePath(names.map(escapeField).join('.'))).toEqual(names);
      expect(parsePath(joinPath(names))).toEqual(names);
    }),
    { numRuns: 1000 },
  );
});

test('a path with no backslash before a dot means what it did in the first release', () => {
  const name = text.filter((given) => given !== '' && !given.includes('.'));
  fc.assert(
    fc.property(fc.array(name, { minLength: 1, maxLength: 3 }), (names) => {
      fc.pre(!names.join('.').includes('\\.'));
      expect(parsePath(names.join('.'))).toEqual(names);
    }),
  );
});
