import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** A new empty directory that is removed when the running test ends. */
export function scratchDirectory(parent = tmpdir()) {
  const directory = mkdtempSync(join(parent, 'varvedb-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}
