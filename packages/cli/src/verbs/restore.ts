import { type Command, InvalidArgumentError, Option } from 'commander';
import { Database, type RestoreOptions } from '#doc';
import { commaList, wholeNumber } from '../arguments.js';
import { examples } from '../help.js';
import { type NewKeyOptions, newKey, newKeyFileOption, replaceKey, withKey } from '../input/key.js';
import { isFile, withReader } from '../open.js';
import { type FormatOptions, jsonOption, printOutcome } from '../results.js';
import { plural } from '../terminal/figures.js';
import { withProgress } from '../terminal/progress.js';

interface Options extends FormatOptions, RestoreOptions, NewKeyOptions {
  encrypt?: boolean;
  decrypt?: boolean;
}

const ISO_TIME = /^(\d{4}-\d\d-\d\d)[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d)?$/;

export function registerRestore(program: Command): void {
  program
    .command('restore')
    .description('build a database from backups, all or nothing')
    .argument('<db>', 'the directory to restore into; it may also come last')
    .argument('<backups...>', 'a full backup, then its increments in order')
    .option('--overwrite', 'replace a database that is there')
    .option('--collections <names>', 'restore only these, and keep the others that are there', commaList)
    .option('--archive-dir <dir>', 'go on through the logs that were archived here')
    .option('--until <point>', 'stop at this ISO 8601 time or sequence number', recoveryPoint)
    .option('--encrypt', 'rewrite all data under a new key')
    .addOption(newKeyFileOption().implies({ encrypt: true }))
    .addOption(new Option('--decrypt', 'leave the result unencrypted').conflicts(['encrypt', 'newKeyFile']))
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'restore app.db sunday.vbak monday.vbak',
        'restore app.db sunday.vbak --collections users',
        'restore rescued.db sunday.vbak --archive-dir logs --until 2026-03-02T09:30Z',
      ),
    )
    .action(restore);
}

async function restore(first: string, rest: string[], options: Options): Promise<void> {
  // A backup is a file and a database never is, so the order of `cp` is no less clear than ours.
  const last = rest[rest.length - 1];
  const isTargetLast = isFile(first) && !isFile(last);
  const [path, files] = isTargetLast ? [last, [first, ...rest.slice(0, -1)]] : [first, rest];
  const { overwrite, collections, archiveDir, until } = options;
  const newEncryptionKey = options.encrypt ? newKey(options) : options.decrypt ? null : undefined;
  const settings = { overwrite, collections, archiveDir, until, newEncryptionKey };
  await withProgress('Restoring', () =>
    withKey((encryptionKey) => Database.restore(files, path, { ...settings, encryptionKey })),
  );
  if (newEncryptionKey !== undefined) replaceKey(newEncryptionKey ?? undefined);
  const info = await withReader(path, (db) => db.info());
  const contents = `${plural(info.totalDocuments, 'document')} in ${plural(info.collections.length, 'collection')}`;
  return printOutcome(options, info, `Restored. ${path} holds ${contents}.`);
}

/** A date alone is refused: it could mean the day's start or its end. A time without a zone is local. */
function recoveryPoint(text: string): Date | number {
  if (/^\d+$/.test(text)) return wholeNumber(text);
  const day = ISO_TIME.exec(text)?.[1];
  const time = new Date(text.replace(' ', 'T'));
  // JavaScript reads February 30 as a day in March.
  if (day !== undefined && !Number.isNaN(time.getTime()) && new Date(day).toISOString().startsWith(day)) return time;
  throw new InvalidArgumentError('Give a sequence number, or a time such as 2026-03-02T09:30:00Z.');
}
