// npm run compatibility: holds the built package against the release itself. See docs/testing.md.
import { join } from 'node:path';
import { builtRelease } from './build-release.js';

export default async () => ({
  root: join(import.meta.dirname, '../..'),
  test: {
    include: ['tests/compatibility/*.check.js', 'tests/sharing/runtimes.test.ts'],
    env: { VARVEDB_RELEASE: await builtRelease() },
    setupFiles: ['tests/support/seed.ts'],
    isolate: false,
    testTimeout: 600_000,
  },
});
