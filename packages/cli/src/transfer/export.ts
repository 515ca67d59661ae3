import type { Value } from '#doc';
import { escapeControls } from '../terminal/escape.js';
import { csvOfAllFields, csvOfFields } from '../csv/write.js';
import { stringifyExtendedJson } from '../extended-json/extended-json.js';
import type { ExportFormat } from './formats.js';

type Documents = Iterable<Record<string, Value>>;

export interface ExportOptions {
  format: ExportFormat;
  canonical?: boolean;
  /** These are the columns of CSV and TSV. JSON has whatever the documents have. */
  fields?: string[];
  delimiter?: string;
  bom?: boolean;
}

/** Gives the lines of the file, without their line ends. It reads the documents once. */
export function exportLines(documents: Documents, options: ExportOptions): Iterable<string> {
  const { format, fields, delimiter = format === 'tsv' ? '\t' : ',' } = options;
  if (format === 'jsonl') return jsonLines(documents, options);
  if (format === 'json') return asArray(jsonLines(documents, options));
  const lines = fields ? csvOfFields(documents, fields, delimiter) : csvOfAllFields(documents, delimiter);
  return options.bom ? withByteOrderMark(lines) : lines;
}

function* jsonLines(documents: Documents, { canonical }: ExportOptions): Generator<string> {
  for (const document of documents) {
    yield escapeControls(stringifyExtendedJson(document, canonical ? 'canonical' : 'relaxed'));
  }
}

function* asArray(elements: Iterable<string>): Generator<string> {
  let previous: string | undefined;
  yield '[';
  for (const element of elements) {
    if (previous !== undefined) yield `${previous},`;
    previous = element;
  }
  if (previous !== undefined) yield previous;
  yield ']';
}

function* withByteOrderMark(lines: Iterable<string>): Generator<string> {
  let mark = '\ufeff';
  for (const line of lines) {
    yield mark + line;
    mark = '';
  }
}
