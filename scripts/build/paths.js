import { join, relative, sep } from 'node:path';

export const ROOT = join(import.meta.dirname, '../..');
/** What `tsc` writes, a module for each source file. Tests and benchmarks reach internals through it. */
export const DIST = join(ROOT, 'dist');
/** What is published. An entry point has the same path here as in `DIST`. */
export const LIB = join(ROOT, 'lib');

const withSlashes = (path) => path.split(sep).join('/');

/** As `kv/src/load.js`, or undefined for a module that is not ours. */
export function ownPathOf(file) {
  return file.startsWith(DIST + sep) ? withSlashes(relative(DIST, file)) : undefined;
}

/** The `name` and `directory` of the third-party package that holds a file, if one does. */
export function packageOf(file) {
  return /^(?<directory>.*\/node_modules\/(?<name>(?:@[^/]+\/)?[^/]+))\//.exec(withSlashes(file))?.groups;
}
