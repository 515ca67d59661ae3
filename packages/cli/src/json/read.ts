// Reads JSON, JSON Lines, and what MongoDB's shell or a person writes for them.

import type { Value } from '#doc';
import { VarveError, codeOf } from '#kv';
import { type Unwrapping, parseExtendedJson, unwrap } from '../extended-json/extended-json.js';
import type { Notify } from '../input/advice.js';
import { type NonFiniteOptions, nonFiniteRule } from '../input/non-finite.js';
import { type BadRow, type Row, type Source, readRow } from '../input/rows.js';
import type { Passage, Text } from '../input/text.js';
import { isJson, parseLiteral } from '../literal.js';
import { adviceOnLists, listsAt } from './lists.js';
import { splitValues } from './split.js';

export interface JsonOptions extends NonFiniteOptions {
  /** The rows are the elements of the list at this dotted path. */
  path?: string;
}

/** The syntax tree of a longer text would not fit a small heap. */
const MAX_LITERAL_LENGTH = 1024 * 1024;
const COMMENT_LINE = /^(?:\/\/|#|\/\*(?:(?!\*\/).)*\*\/$)/;

export function openJson(text: Text, format: 'json' | 'jsonl', options: JsonOptions, notify: Notify): Source {
  const { path } = options;
  const notifyOnce = once(notify);
  const onComment = (line: number): void => notifyOnce('comment', `Comments are left out, the first on line ${line}.`);
  const chunks = path === undefined ? text.chunks() : listsAt(() => text.chunks(), path);
  const isByLine = format === 'jsonl' && path === undefined;
  const passages = isByLine ? bareLines(text, onComment, notifyOnce) : splitValues(chunks, onComment);
  const unwrapping = { onNonFinite: nonFiniteRule(options, notify) };
  const listAdvice = path === undefined ? () => adviceOnLists(text.chunks()) : undefined;

  function* rows(): Generator<Row | BadRow> {
    let count = 0;
    for (const passage of passages) {
      count++;
      if ('error' in passage) yield passage;
      else {
        const { line } = passage;
        const onLiteral = (): void =>
          notifyOnce('literal', `Line ${line} is not strict JSON. It is read as MongoDB's shell would.`);
        yield readRow(line, passage.text.length, () => {
          text.checkIntact(passage.text);
          return parseRow(passage.text, unwrapping, onLiteral);
        });
      }
    }
    const advice = count === 1 ? listAdvice?.() : undefined;
    if (advice) notify('The file is one object, so it is one document.', advice);
  }

  const decisions = (): Record<string, string> => ({
    format: isByLine ? 'JSON Lines' : 'JSON',
    encoding: text.encodingName,
    ...(path !== undefined && { rows: `the list at ${path}` }),
  });
  return { rows: rows(), decisions, listAdvice, mayBeNedb: isByLine };
}

function parseRow(json: string, unwrapping: Unwrapping, onLiteral: () => void): Value {
  try {
    return parseExtendedJson(json, unwrapping);
  } catch (error) {
    if (codeOf(error) === 'LimitExceeded' || json.length > MAX_LITERAL_LENGTH || isJson(json)) throw error;
  }
  if (!json.startsWith('{')) throw new VarveError('InvalidArgument', 'A row must be an object, as in {"name": "Ann"}.');
  const value = unwrap(parseLiteral('The row', json) as Value, unwrapping);
  onLiteral();
  return value;
}

/** Leaves out comments, and the commas of an array that lost its brackets. */
function* bareLines(
  text: Text,
  onComment: (line: number) => void,
  notifyOnce: (topic: string, note: string) => void,
): Generator<Passage> {
  for (const passage of text.lines()) {
    const { line } = passage;
    if (passage.text[0] !== '{' && COMMENT_LINE.test(passage.text)) {
      onComment(line);
    } else if (passage.text.endsWith('},')) {
      notifyOnce('comma', `Commas at the ends of lines are left out, the first on line ${line}.`);
      yield { line, text: passage.text.slice(0, -1) };
    } else {
      yield passage;
    }
  }
}

function once(notify: Notify): (topic: string, note: string) => void {
  const told = new Set<string>();
  return (topic, note) => {
    if (!told.has(topic)) notify(note);
    told.add(topic);
  };
}
