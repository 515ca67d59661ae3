import type { Command } from 'commander';
import { Database, type VerifyResult } from '#doc';
import { VarveError, codeOf } from '#kv';
import { COMMAND_ADVICE } from '../failure.js';
import { examples } from '../help.js';
import { withKey } from '../input/key.js';
import { isFile, withReader } from '../open.js';
import { type FormatOptions, jsonOption, printOutcome } from '../results.js';
import { plural } from '../terminal/figures.js';
import { OutputClosed } from '../terminal/output.js';
import { withProgress } from '../terminal/progress.js';

export function registerVerify(program: Command): void {
  program
    .command('verify')
    .description('check every checksum, index and count')
    .argument('<db>', "the database's directory, or a backup")
    .addOption(jsonOption())
    .addHelpText('after', examples('verify app.db', 'verify sunday.vbak'))
    .action(verify);
}

async function verify(path: string, options: FormatOptions): Promise<void> {
  const { ok, problems } = await withProgress('Verifying', () => check(path));
  const advice = ok ? undefined : COMMAND_ADVICE.repair({ text: '' });
  try {
    await printOutcome(options, { ok, problems, advice }, ...problems, advice ?? `${path} is sound.`);
  } catch (error) {
    // The exit status is the verdict, whether or not anyone reads the list.
    if (!(error instanceof OutputClosed)) throw error;
  }
  if (!ok) throw new VarveError('Corruption', `${path} is damaged: ${plural(problems.length, 'problem')}.`);
}

async function check(path: string): Promise<VerifyResult> {
  try {
    // An increment cannot be opened, so its checksums are all that there is to check.
    const backup = isFile(path)
      ? withKey((encryptionKey) => Database.verifyBackup(path, { encryptionKey }))
      : undefined;
    if (backup?.incremental) return { ok: true, problems: [] };
    return await withReader(path, (db) => db.verify());
  } catch (error) {
    if (codeOf(error) !== 'Corruption') throw error;
    return { ok: false, problems: [(error as VarveError).problem] };
  }
}
