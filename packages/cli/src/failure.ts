import { CommanderError } from 'commander';
import { OutputClosed, note } from './terminal/output.js';

/** Prints what went wrong on one line of stderr, and gives the exit status: 2 for a misused command, otherwise 1. */
export function reportFailure(error: unknown): number {
  if (error instanceof OutputClosed) return 0;
  if (error instanceof CommanderError) {
    if (error.exitCode === 0) return 0;
    if (error.code !== 'commander.help') note(`varvedb: ${error.message.replace(/^error: /, '').replace('\n', ' ')}`);
    return 2;
  }
  note(`varvedb: ${error instanceof Error ? error.message : String(error)}`);
  return 1;
}

/** For arguments that make no sense together. The exit status is 2. */
export function usageError(message: string): CommanderError {
  return new CommanderError(2, 'varvedb.usage', message);
}
