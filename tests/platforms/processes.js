import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/** No tool may report home, or look for a newer self. */
export const QUIET_ENVIRONMENT = {
  ...process.env,
  DO_NOT_TRACK: '1',
  DENO_NO_UPDATE_CHECK: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  NO_COLOR: '1',
  NO_UPDATE_NOTIFIER: '1',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
};

const TIMEOUT_MS = 20 * 60_000;

/** Resolves to what a program printed. If it fails, the error holds all its output. */
export async function run([program, ...words], { cwd, env } = {}) {
  try {
    const options = { cwd, env: { ...QUIET_ENVIRONMENT, ...env }, timeout: TIMEOUT_MS, maxBuffer: 2 ** 26 };
    return (await promisify(execFile)(program, words, options)).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout ?? ''}`);
  }
}

/** On Windows `npm` is a batch file, so the script that started this process is preferred. */
export function npm(words, cwd) {
  const script = process.env.npm_execpath;
  return run([...(script?.endsWith('npm-cli.js') ? [process.execPath, script] : ['npm']), ...words], { cwd });
}

/** How many tests passed, by a report of Vitest. */
export const summaryOf = (report) => /^ +Tests +(.*)/m.exec(report)[1];
