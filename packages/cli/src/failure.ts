import { CommanderError } from 'commander';
import { OutputClosed, note } from './terminal/output.js';

/** The library's advice names its own calls and options. These are the command's words for them. */
const ADVICE: [library: RegExp, command: string][] = [
  [/Database\.restore\(file, newPath\)/, 'varvedb restore DB BACKUP'],
  [/Database\.verifyBackup lists/, 'varvedb info BACKUP lists'],
  [/(?<= )(?:Database\.(repair|restore)\b|db\.(verify)\(\))/, 'varvedb $1$2'],
  [/db\.listCollections\(\)/, 'varvedb info'],
  [/(?<=See )db\.listIndexes/, 'varvedb index DB COLLECTION'],
  [/db\.createTextIndex\(.*\)/, 'varvedb index DB COLLECTION FIELDS --text'],
  [/Call db\.enableChanges first/, 'Start one with varvedb changes DB COLLECTION --enable'],
  [/^after must be the token of a change, or null/, '--after must be the token of a change'],
  [/Set the option index/, 'Set --index'],
  [/restore with \{ overwrite: true \}/, 'add --overwrite'],
  [/\{ validateExisting: false \}/, '--no-validate-existing'],
  [/is open by .*\{ shared: true \}.*/, 'is open for writing in another program. Stop that first.'],
  [/is missing or empty, and readOnly creates nothing/, 'is empty'],
];

/** Prints what went wrong on one line of stderr, and gives the exit status: 2 for a misused command, otherwise 1. */
export function reportFailure(error: unknown): number {
  if (error instanceof OutputClosed) return 0;
  if (error instanceof CommanderError) {
    if (error.exitCode === 0) return 0;
    if (error.code !== 'commander.help') note(`varvedb: ${usageMessage(error)}`);
    return 2;
  }
  note(`varvedb: ${inCommandTerms(error instanceof Error ? error.message : String(error))}`);
  return 1;
}

/** Arguments that make no sense together end the command with this error, and the exit status 2. */
export function usageError(message: string): CommanderError {
  return new CommanderError(2, 'varvedb.usage', message);
}

export function inCommandTerms(message: string): string {
  return ADVICE.reduce((text, [library, command]) => text.replace(library, command), message);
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
