// Advice that names flags. Each choice can be pasted into a shell as it stands.

import { VarveError } from '#kv';

export type Advice = NonNullable<VarveError['advice']>;

/** Tells the user of a decision that they may want to change. */
export type Notify = (note: string, advice?: Advice) => void;

/** Words of a command line, such as `['--decimal', 'comma']`. */
export type Flags = readonly (string | number)[];

/** Each list of words in the template is one choice. */
export function advise(parts: TemplateStringsArray, ...options: Flags[]): Advice {
  const choices = options.map(commandLine);
  return { action: 'passFlags', text: String.raw({ raw: parts }, ...choices), choices };
}

/** Offers one flag with each of some values. */
export function adviseOneOf(lead: string, flag: string, values: readonly string[]): Advice {
  const choices = values.map((value) => commandLine([flag, value]));
  return { action: 'passFlags', text: `${lead} ${choices.join(' or ')}.`, choices };
}

export function refusal(problem: string, advice?: Advice): VarveError {
  return new VarveError('InvalidArgument', problem, { advice });
}

function commandLine(words: Flags): string {
  return words.map((word) => shellWord(String(word))).join(' ');
}

export function shellWord(word: string): string {
  return /^[\p{L}\p{N}_,:./-]+$/u.test(word) ? word : `'${word.replaceAll("'", String.raw`'\''`)}'`;
}

/** Prints each note with its advice, on one line. */
export function notifying(print: (line: string) => void): Notify {
  return (note, advice) => print(advice ? `${note} ${advice.text}` : note);
}
