// The tests that run under emulation, where every file that is looked at counts. One process runs them all.
import { join } from 'node:path';

const root = join(import.meta.dirname, '../../..');
const alias = Object.fromEntries(
  ['kv', 'fts', 'doc'].map((name) => [`#${name}`, join(root, `packages/${name}/src/index.ts`)]),
);

export default {
  root,
  resolve: { alias },
  test: {
    include: process.env.PLATFORM_TESTS.split(' '),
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
