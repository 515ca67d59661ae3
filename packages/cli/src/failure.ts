import { CommanderError } from 'commander';
import { VarveError, messageOf } from '#kv';
import { OutputClosed, note } from './terminal/output.js';

type Advice = NonNullable<VarveError['advice']>;

/** The library's advice names its own calls and options. These are the command's words for each action. */
export const COMMAND_ADVICE: Record<Advice['action'], (advice: Pick<Advice, 'text' | 'choices'>) => string> = {
  checkPath: () => 'Check the path.',
  chooseTextIndex: ({ choices = [] }) => `Set --index to one of: ${choices.join(', ')}.`,
  closeOtherWriter: ({ choices }) => `Stop that first.${staleLock(choices)}`,
  createTextIndex: () => 'Make one with varvedb index DB COLLECTION FIELDS --text.',
  enableChanges: () => 'Start one with varvedb changes DB COLLECTION --enable.',
  encrypt: () => 'To encrypt a database, restore its backup with --encrypt.',
  listBackup: () => 'varvedb info BACKUP lists them.',
  listCollections: () => 'See varvedb info DB.',
  listIndexes: () => 'See varvedb index DB COLLECTION.',
  overwrite: () => 'Choose another path, or add --overwrite.',
  passFlags: ({ text }) => text,
  passKey: () => 'Give it in VARVEDB_KEY, or with --key-file.',
  repair: () => 'Restore a backup, or save what is readable with varvedb repair DB NEW_DB.',
  restore: () => 'To write, restore it first: varvedb restore DB BACKUP.',
  restoreChain: () => 'Pass it to varvedb restore, after the backups that it follows.',
  shareOtherWriter: ({ choices }) =>
    `Stop it, or have it open the database with { shared: true }. Reading works meanwhile.${staleLock(choices)}`,
  skipValidation: () => 'Fix the document, or pass --no-validate-existing.',
  useAnotherValue: ({ text }) => text,
  verify: () => 'Run varvedb verify DB.',
};

/** Prints what went wrong on one line of stderr, and gives the exit status: 2 for a misused command, otherwise 1. */
export function reportFailure(error: unknown): number {
  if (error instanceof OutputClosed) return 0;
  if (error instanceof CommanderError) {
    if (error.exitCode === 0) return 0;
    if (error.code !== 'commander.help') note(`varvedb: ${usageMessage(error)}`);
    return 2;
  }
  note(`varvedb: ${inCommandTerms(error)}`);
  return 1;
}

/** Arguments that make no sense together end the command with this error, and the exit status 2. */
export function usageError(message: string): CommanderError {
  return new CommanderError(2, 'varvedb.usage', message);
}

function inCommandTerms(error: unknown): string {
  if (!(error instanceof VarveError) || error.advice === undefined) return messageOf(error);
  return `${error.problem} ${COMMAND_ADVICE[error.advice.action](error.advice)}`;
}

function staleLock([file]: readonly string[] = []): string {
  return file === undefined ? '' : ` If you are sure that it is not running, delete ${file}.`;
}

function usageMessage({ code, message }: CommanderError): string {
  const line = message
    .replace(/^error: (.)/, (_, initial: string) => initial.toUpperCase())
    .replace(/\n\((Did you mean .*)\)$/, '. $1')
    .replace(/[^.?]$/, '$&.');
  if (code === 'commander.excessArguments') return `${line} Put quotes around an argument that has spaces.`;
  if (/^Unknown option '-[^-]{2}/.test(line)) return `${line} Put -- before an argument that starts with a dash.`;
  return /missingArgument|unknown/.test(code) && !line.endsWith('?') ? `${line} See --help.` : line;
}
