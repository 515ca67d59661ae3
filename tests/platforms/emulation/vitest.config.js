// The tests that run under emulation, where every file that is looked at counts. One process runs them all.
import { dirname, join, relative } from 'node:path';

const root = join(import.meta.dirname, '../../..');
const PACKAGES = join(root, 'packages');
const inDist = (path) => join(root, 'dist', path).replaceAll('\\', '/');

/** The product comes from dist/, which Node.js loads by itself, so that only the tests are compiled. */
const builtProduct = {
  name: 'built-product',
  enforce: 'pre',
  resolveId(id, importer) {
    if (/^#(kv|fts|doc)$/.test(id)) return inDist(`${id.slice(1)}/src/index.js`);
    if (!id.startsWith('.') || importer === undefined) return undefined;
    const path = relative(PACKAGES, join(dirname(importer), id));
    return path.startsWith('..') ? undefined : inDist(path);
  },
};

export default {
  root,
  plugins: [builtProduct],
  test: {
    include: process.env.PLATFORM_TESTS.split(' '),
    testNamePattern: `^(?!.*(${process.env.PLATFORM_SKIPS}))`,
    setupFiles: ['tests/support/seed.ts', 'tests/platforms/emulation/expect-system.js'],
    server: { deps: { external: [/\/dist\//, /\/lib\/\w+\/src\//] } },
    reporters: ['verbose'],
    restoreMocks: true,
    isolate: false,
    maxWorkers: 1,
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
};
