// Reads JSON, JSON Lines, and what MongoDB's shell or a person writes for them.

import type { Value } from '#doc';
import { codeOf } from '#kv';
import { type Unwrapping, isFields, parseExtendedJson, unwrap } from '../extended-json/extended-json.js';
import { type Advice, type Notify, refusal } from '../input/advice.js';
import { type NonFiniteOptions, nonFiniteRule } from '../input/non-finite.js';
import { type BadRow, NO_OBJECT, type Row, type Source, readRow } from '../input/rows.js';
import type { Passage, Text } from '../input/text.js';
import { isJson, parseLiteral } from '../literal.js';
import { OUTER_POSITIONS, adviceOnLists, listsAt } from './lists.js';
import { lossesIn } from './losses.js';
import { splitValues } from './split.js';

export interface JsonOptions extends NonFiniteOptions {
  /** The rows are the elements of the list at this dotted path. */
  path?: string;
}

type Shape = 'envelope' | 'keyed';

/** The syntax tree of a longer text would not fit a small heap. */
const MAX_LITERAL_LENGTH = 1024 * 1024;
const COMMENT_LINE = /^(?:\/\/|#|\/\*(?:(?!\*\/).)*\*\/$)/;
const ENVELOPE = {
  rows: /^(?:data|results?|items|records|rows|values?|entries)$/i,
  paging: /^(?:next|.*(?:next_?(?:page|link|token|cursor)|pagination|paging).*|page|cursor|offset|has_?more)$/i,
};
const BY_KEY = "For one for each of its names, pipe it through jq -c 'to_entries[] | {_id: .key} + .value'.";
const AS_TABLE = "If the lists are the rows of a table, make CSV of them with jq -r '.[] | @csv'.";

export function openJson(text: Text, format: 'json' | 'jsonl', options: JsonOptions, notify: Notify): Source {
  const { path } = options;
  const notifyOnce = once(notify);
  const onComment = (line: number): void => notifyOnce('comment', `Comments are left out, the first on line ${line}.`);
  const chunks = path === undefined ? text.chunks() : listsAt(() => text.chunks(), path);
  const isByLine = format === 'jsonl' && path === undefined;
  const passages = isByLine ? bareLines(text, onComment, notifyOnce) : splitValues(chunks, onComment);
  const onNonFinite = nonFiniteRule(options, notify);
  const listAdvice = path === undefined ? () => adviceOnLists(text.chunks()) : undefined;

  function rowOf({ line, text: json }: Passage): Row | BadRow {
    const onLiteral = (): void =>
      notifyOnce('literal', `Line ${line} is not strict JSON. It is read as MongoDB's shell would.`);
    const onParsed = (_: string, value: Value): void => {
      for (const loss of lossesIn(json, value)) notifyOnce(loss.topic, `Line ${line} ${loss.text}`);
    };
    return readRow(line, json.length, () => {
      text.checkIntact(json);
      return parseRow(json, { onNonFinite, onParsed }, onLiteral);
    });
  }

  function* rows(): Generator<Row | BadRow> {
    let count = 0;
    let first: Shape | undefined;
    for (const passage of passages) {
      const isEarly = ++count <= OUTER_POSITIONS;
      if ('error' in passage) {
        yield passage;
        continue;
      }
      const row = rowOf(passage);
      if (isEarly && !('error' in row)) first ??= shapeOf(row.document);
      const isList = isEarly && passage.text[0] === '[' && 'error' in row && row.error.code !== 'LimitExceeded';
      yield isList ? listForRow(passage, listAdvice?.()) : row;
    }
    const advice = count === 1 || first === 'envelope' ? listAdvice?.() : undefined;
    if (count === 1 && advice) notify('The file is one object, so it is one document.', advice);
    else if (advice) notify('The rows look like wrappers around the data. Each is one document.', advice);
    else if (count === 1 && first === 'keyed') notify(`The file is one object, so it is one document. ${BY_KEY}`);
  }

  const decisions = (): Record<string, string> => ({
    format: isByLine ? 'JSON Lines' : 'JSON',
    encoding: text.encodingName,
    ...(path !== undefined && { rows: `the list at ${path}` }),
  });
  return { rows: rows(), decisions, listAdvice, mayBeNedb: isByLine };
}

/** An envelope is a page of an API or a table of a dump. A keyed object has a record under each of its names. */
function shapeOf(document: Row['document']): Shape | undefined {
  const [names, values] = [Object.keys(document), Object.values(document)];
  const hasRows = names.some((name) => ENVELOPE.rows.test(name) && Array.isArray(document[name]));
  if (hasRows && (document.type === 'table' || names.some((name) => ENVELOPE.paging.test(name)))) return 'envelope';
  return values.length > 1 && values.every(isFields) ? 'keyed' : undefined;
}

function listForRow({ line, text }: Passage, advice: Advice | undefined): BadRow {
  const isTable = advice === undefined && /^\[\s*"/.test(text);
  return { line, error: refusal(isTable ? `${NO_OBJECT} ${AS_TABLE}` : NO_OBJECT, advice) };
}

function parseRow(json: string, unwrapping: Unwrapping, onLiteral: () => void): Value {
  try {
    return parseExtendedJson(json, unwrapping);
  } catch (error) {
    if (codeOf(error) === 'LimitExceeded' || json.length > MAX_LITERAL_LENGTH || isJson(json)) throw error;
  }
  if (!json.startsWith('{')) throw refusal(NO_OBJECT);
  const value = unwrap(parseLiteral('The row', json, { isPrinted: true }) as Value, unwrapping);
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
