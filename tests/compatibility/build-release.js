import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { npm, run } from '../platforms/processes.js';
import { cached } from '../platforms/tools.js';
import { REPOSITORY } from '../platforms/workspace.js';

/** Version 0.1.0. */
const COMMIT = '3a9355f363af0d4ca3d9f19f226110509524f8f8';

/** Resolves to a folder with the release, built from its commit with its own lock file, now or in an earlier run. */
export function builtRelease() {
  return cached(`release-${COMMIT}`, async (cwd) => {
    const archive = join(cwd, 'source.tar');
    await run(['git', 'archive', '--output', archive, COMMIT], { cwd: REPOSITORY }).catch((cause) => {
      throw new Error(`The release is built from commit ${COMMIT}. In a shallow clone: git fetch --unshallow`, {
        cause,
      });
    });
    await run(['tar', '-xf', 'source.tar'], { cwd });
    rmSync(archive);
    await npm(['ci', '--prefer-offline', '--ignore-scripts'], cwd);
    await npm(['run', 'build'], cwd);
  });
}
