// Chooses the reader for a file.

import { VarveError } from '#kv';
import { type CsvOptions, openCsv } from '../csv/read.js';
import { detectEncoding } from '../input/encoding.js';
import type { InputFile } from '../input/input-file.js';
import { Text } from '../input/text.js';
import { hasNedbMarkers, openNedb } from '../json/nedb.js';
import { jsonRows } from '../json/read.js';
import { splitValues } from '../json/split.js';
import { type ImportFormat, formatOfName } from './formats.js';
import type { Source } from '../input/rows.js';

export interface SourceOptions extends CsvOptions {
  format?: ImportFormat;
  encoding?: string;
}

/** Surveys the file. Whatever is ambiguous throws here, before a database is opened. */
export function openSource(
  file: InputFile,
  path: string,
  options: SourceOptions,
  notify: (note: string) => void,
): Source {
  const text = new Text(file, detectEncoding(file, options.encoding, notify));
  const sample = text.sample().trimStart();
  const named = formatOfName(path);
  let format = options.format ?? named ?? (/^(?:\{|\[\s*(?:[{[\]\d"-]|$))/.test(sample) ? 'json' : 'csv');
  if (format === 'csv' || format === 'tsv') {
    const delimiter = options.delimiter ?? (options.format === 'tsv' ? '\t' : undefined);
    return openCsv(text, { ...options, delimiter }, format === 'tsv' ? '\t' : ',', notify);
  }
  const { delimiter, decimal, headerLine, columns, types, missing, quotes } = options;
  if (delimiter ?? decimal ?? headerLine ?? columns ?? types ?? missing ?? quotes === false) {
    const advice = 'Leave out the flags for CSV, or pass --format csv';
    throw new VarveError('InvalidArgument', `The file is read as JSON, which has no columns. ${advice}.`);
  }
  // Files named .json often hold JSON Lines, and now and then the other way round.
  if (format === 'json' || (options.format === undefined && /^\[\s*\{/.test(sample))) {
    format = isOneToALine(sample) ? 'jsonl' : 'json';
  }
  if (format === 'jsonl' && options.format === undefined && hasNedbMarkers(text)) format = 'nedb';
  if (format === 'nedb') return openNedb(text, notify);
  return { rows: jsonRows(text, format === 'json' ? splitValues(text.chunks()) : text.lines()) };
}

/** Reading by line can go on after any damage, so the second line speaks for a first one that is broken. */
function isOneToALine(sample: string): boolean {
  if (sample.startsWith('[')) return false;
  const [first, second = ''] = sample.split(/\n+/, 2).map((line) => line.trimEnd());
  const isWhole = (line: string): boolean => line.startsWith('{') && line.endsWith('}');
  if (!sample.includes('\n')) return !/\}\s*\{/.test(first);
  return (isWhole(first) && !/^\s*[,\]}]/.test(second)) || (isWhole(second) && !first.endsWith('['));
}
