import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** A new empty directory that is removed when the running test ends. */
export function scratchDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'varvedb-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}
