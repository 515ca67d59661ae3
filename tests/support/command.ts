import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const repositoryRoot = fileURLToPath(new URL('../..', import.meta.url));

/** Runs a program in `cwd` and returns what it printed. If it fails, the error holds all its output. */
export async function run(cwd, program, ...programArguments) {
  try {
    return (await promisify(execFile)(program, programArguments, { cwd, timeout: 110_000 })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}
