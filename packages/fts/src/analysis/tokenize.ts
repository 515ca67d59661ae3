import { VarveError, refuseSurplus } from '#kv';
import { Scanner } from './scanner.js';
import { isOneCharacter, normalize } from './spelling.js';

/** `Intl.Segmenter` is quadratic, so it is given at most about this many code units at a time. */
const MAX_RUN_LENGTH = 512;
/** A run no longer than this is taken for one word. */
const SHORT_RUN_LENGTH = 3;

let segmenter: Intl.Segmenter | undefined;

/** A word as it is written. */
export interface Word {
  readonly text: string;
  readonly isUnspaced: boolean;
}

/** Every word of a text, those of one character too. */
export function* wordsOf(text: string): Generator<Word> {
  let runStart = 0;
  let runEnd = 0;
  for (const scanner = new Scanner(text); scanner.scan();) {
    const { start, end, isUnspaced } = scanner;
    if (!isUnspaced || start > runEnd || end - runStart > MAX_RUN_LENGTH) {
      if (runEnd > runStart) yield* splitRun(text.slice(runStart, runEnd));
      runStart = isUnspaced ? start : end;
    }
    runEnd = end;
    if (!isUnspaced) yield { text: text.slice(start, end), isUnspaced };
  }
  if (runEnd > runStart) yield* splitRun(text.slice(runStart, runEnd));
}

function* splitRun(run: string): Generator<Word> {
  const text = normalize(run);
  if (text.length <= SHORT_RUN_LENGTH || run.length > MAX_RUN_LENGTH) {
    yield { text: run, isUnspaced: true };
    return;
  }
  segmenter ??= new Intl.Segmenter('en', { granularity: 'word' });
  for (const { segment } of segmenter.segment(run)) yield { text: segment, isUnspaced: true };
}

/**
 * The words of a text, in lower case. Keeps contractions and numbers. Drops punctuation, emoji and words of one
 * character, except in scripts such as Chinese.
 *
 * @example tokenize("Let's build a database."); // => ["let's", 'build', 'database']
 */
export function tokenize(text: string): string[] {
  refuseSurplus('tokenize', arguments, 1);
  if (typeof text !== 'string') throw new VarveError('InvalidArgument', `tokenize takes a string, not ${typeof text}.`);
  const tokens = [];
  for (const word of wordsOf(text)) {
    const token = normalize(word.text);
    if (word.isUnspaced || !isOneCharacter(token)) tokens.push(token);
  }
  return tokens;
}
