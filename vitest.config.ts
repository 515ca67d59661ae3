import { readFileSync, readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const local = (path: string) => fileURLToPath(new URL(path, import.meta.url));

const files = ['packages', 'tests']
  .flatMap((root) => readdirSync(local(root), { recursive: true, encoding: 'utf8' }).map((path) => `${root}/${path}`))
  .filter((path) => path.endsWith('.test.ts'))
  .map((path) => path.replaceAll('\\', '/'));

// Loading and warming up the source for each file would take a third of the time, so files share their processes,
// except those that replace modules or globals, or depend on what a process shares: its warnings, its garbage collector,
// and the caches that give descriptors back in a shortage.
const NEEDS_OWN_PROCESS =
  /\bvi\.(?:mock|doMock|resetModules|stub|useFakeTimers|setSystemTime)|[wW]arning|\bgc\b|EMFILE/;
const isolated = files.filter((path) => NEEDS_OWN_PROCESS.test(readFileSync(local(path), 'utf8')));
const sharing = files.filter((path) => !isolated.includes(path));

export default defineConfig({
  resolve: {
    alias: {
      '#kv': local('./packages/kv/src/index.ts'),
      '#fts': local('./packages/fts/src/index.ts'),
      '#doc': local('./packages/doc/src/index.ts'),
      '#studio': local('./packages/studio/src/index.ts'),
      '#bench': local('./packages/bench/src/index.ts'),
    },
  },
  test: {
    projects: [
      { extends: true, test: { name: 'sharing', include: sharing, isolate: false } },
      { extends: true, test: { name: 'isolated', include: isolated } },
    ],
    setupFiles: ['tests/support/seed.ts'],
    server: { deps: { external: [/\/dist\//, /\/lib\/\w+\/src\//] } },
    restoreMocks: true,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
  },
});
