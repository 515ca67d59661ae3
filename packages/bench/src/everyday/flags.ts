// The flags are apart from the suite, which cannot be loaded until SQLite is installed.
import { InvalidArgumentError, Option } from 'commander';
import { messageOf } from '#kv';
import { STATES, type State } from './application.js';

export interface EverydayFlags {
  rows?: RegExp;
  state?: State;
  time?: number;
  keep?: string;
  cpu?: boolean;
  tenfold?: boolean;
  profile?: boolean;
}

function patternOf(text: string): RegExp {
  try {
    return new RegExp(text, 'i');
  } catch (error) {
    throw new InvalidArgumentError(`${messageOf(error)}.`);
  }
}

function millisecondsOf(text: string): number {
  if (/^[1-9]\d{0,5}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 1 to 999999.');
}

export const EVERYDAY_OPTIONS: Option[] = [
  new Option('--rows <pattern>', 'only the rows whose names match this regular expression').argParser(patternOf),
  new Option('--state <state>', 'only the fresh or the lived-in database').choices(STATES),
  new Option('--time <ms>', 'about how long each row runs').argParser(millisecondsOf),
  new Option('--keep <directory>', 'keep the prepared data here, and use what is there; also for size'),
  new Option('--cpu', 'count processor time, for a rough figure on a busy machine'),
  new Option('--tenfold', 'compare the bounded rows with themselves at ten times the data'),
  new Option('--profile', 'profile VarveDB alone, and write a .cpuprofile for each row').conflicts(['tenfold', 'json']),
].map((option) => option.helpGroup('Options of everyday:'));
