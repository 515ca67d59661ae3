import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const local = (path: string) => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: {
    alias: {
      '#kv': local('./packages/kv/src/index.ts'),
      '#fts': local('./packages/fts/src/index.ts'),
      '#doc': local('./packages/doc/src/index.ts'),
      '#bench': local('./packages/bench/src/index.ts'),
    },
  },
  test: {
    include: ['packages/**/*.test.ts', 'tests/**/*.test.ts'],
    setupFiles: ['tests/support/seed.ts'],
    server: { deps: { external: [/\/dist\//, /\/lib\/\w+\/src\//] } },
    testTimeout: 120_000,
    maxWorkers: 2,
  },
});
