// Runs the suite that abstract-level ships against the built package, and prints TAP.
// Usage: node run-suite.js DIRECTORY
import { join } from 'node:path';
import suite from 'abstract-level/test/index.js';
import test from 'tape';
import { VarveLevel } from 'varvedb/level';

const directory = process.argv[2];
let count = 0;

suite({
  test,
  factory: (options) => new VarveLevel(join(directory, String(count++)), options),
});
