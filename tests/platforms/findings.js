import assert from 'node:assert/strict';

export const ACCELERATED = {
  backgroundMode: 'worker',
  lockMode: 'os',
  compressionMode: 'addon',
  checksumMode: 'webassembly',
};
export const WITHOUT_ADDONS = { ...ACCELERATED, lockMode: 'claims', compressionMode: 'javascript' };

const STORED = { values: [7, 'raw'], updated: 10, sum: 2275, hits: [1, 0], large: 40, isSound: true };

/** Checks the JSON of what programs/exercise.cjs found. `modes` are the paths that the host must have taken. */
export function checkFindings(json, modes = ACCELERATED, { hasLevel = true } = {}) {
  assert.deepEqual(JSON.parse(json), {
    entries: 3001,
    bytes: [1, 2],
    isSound: true,
    modes,
    refusals: {
      schema: 'InvalidFieldValue',
      unique: 'UniqueConstraintViolation',
      secondHandle: 'Locked',
      secondProcess: 'Locked',
    },
    reopened: STORED,
    restored: STORED,
    inMemory: ['a', 1],
    words: ['two', 'words'],
    sharesClasses: true,
    ...(hasLevel && { level: [['a', { n: 1 }]] }),
  });
}
