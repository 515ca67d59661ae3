// Chooses the reader for a file. Those of workbooks and BSON load only for such a file.

import { type CsvOptions, openCsv } from '../csv/read.js';
import { type Notify, advise, refusal } from '../input/advice.js';
import type { InputFile } from '../input/input-file.js';
import type { Source } from '../input/rows.js';
import { isBson, isZip, refuseForeignBytes, refuseForeignName, refuseForeignText } from '../input/signatures.js';
import { Text } from '../input/text.js';
import { hasNedbMarkers, openNedb } from '../json/nedb.js';
import { type JsonOptions, openJson } from '../json/read.js';
import { isJson } from '../literal.js';
import { metadataBeside } from '../mongo/dump.js';
import { indexesOf } from '../mongo/indexes.js';
import { schemaOf } from '../mongo/validator.js';
import type { SheetOptions } from '../xlsx/read.js';
import { type ImportFormat, formatOfName } from './formats.js';

export interface SourceOptions extends CsvOptions, JsonOptions, SheetOptions {
  format?: ImportFormat;
  encoding?: string;
}

const TABLES: ImportFormat[] = ['csv', 'tsv', 'xlsx'];
/** Each flag that only some formats take, with its option. */
const FLAGS: [flag: string, option: keyof SourceOptions, formats: ImportFormat[]][] = [
  ['--delimiter', 'delimiter', ['csv', 'tsv']],
  ['--no-quotes', 'quotes', ['csv', 'tsv']],
  ['--backslashes', 'backslashes', ['csv', 'tsv']],
  ['--decimal', 'decimal', TABLES],
  ['--date-order', 'dateOrder', TABLES],
  ['--header-line', 'headerLine', TABLES],
  ['--no-header', 'header', TABLES],
  ['--columns', 'columns', TABLES],
  ['--types', 'types', TABLES],
  ['--missing', 'missing', TABLES],
  ['--sheet', 'sheet', ['xlsx']],
  ['--path', 'path', ['json', 'jsonl']],
  ['--nan-as-null', 'nanAsNull', ['json', 'jsonl', 'bson']],
  ['--encoding', 'encoding', ['json', 'jsonl', 'nedb', 'csv', 'tsv']],
];
const HEAD_BYTES = 512;
const LEADING_COMMENTS = /^(?:\s*(?:\/\/.*|#.*|\/\*[^]*?\*\/)(?=\n))*\s*/;
const STARTS_AS_JSON = /^(?:\{|\[\s*(?:[{[\]\d"-]|\/[/*]|$))/;

/** Surveys the file. Whatever is ambiguous throws here, before a database is opened. */
export async function openSource(
  file: InputFile,
  path: string,
  options: SourceOptions,
  notify: Notify,
): Promise<Source> {
  const named = formatOfName(path);
  const head = file.head(HEAD_BYTES);
  if (options.format === 'xlsx' || isZip(head)) {
    if (!isZip(head)) refuseForeignBytes(head);
    checkFlags('xlsx', options);
    return (await import('../xlsx/read.js')).openWorkbook(file, options, notify);
  }
  if (options.format === 'bson' || (options.format === undefined && (named === 'bson' || isBson(file)))) {
    if (!isBson(file)) refuseForeignBytes(head);
    checkFlags('bson', options);
    const metadata = (await metadataBeside(path)) ?? {};
    const source = (await import('../mongo/bson.js')).openBson(file, options, notify);
    return { ...source, schema: schemaOf(metadata, notify), indexes: indexesOf(metadata, notify) };
  }
  const text = Text.open(file, options.encoding, notify);
  const format = textFormat(text, path, options);
  checkFlags(format, options);
  if (format === 'nedb') return openNedb(text, notify);
  if (format === 'json' || format === 'jsonl') return openJson(text, format, options, notify);
  const delimiter = options.delimiter ?? (options.format === 'tsv' ? '\t' : undefined);
  return openCsv(text, { ...options, delimiter }, format === 'tsv' ? '\t' : ',', notify);
}

function textFormat(text: Text, name: string, { format: given, path }: SourceOptions): ImportFormat {
  const named = formatOfName(name);
  const start = text.sample().trimStart();
  if (given === undefined) refuseForeignText(start);
  const sample = start.replace(LEADING_COMMENTS, '');
  // Programs give the name .xlsx to text, and an error in JSON is often saved as the CSV that was asked for.
  const isMisnamed =
    named === 'xlsx' || (TABLES.includes(named ?? 'json') && /^(?:\[\s*)?\{\s*"[^"\n]*"\s*:/.test(sample));
  const hinted = isMisnamed ? undefined : (named ?? formatOfName(`fence.${text.fenceLanguage}`));
  let format = given ?? hinted ?? (STARTS_AS_JSON.test(sample) ? 'json' : 'csv');
  if (format === 'csv' && given === undefined && hinted === undefined) refuseForeignName(name);
  if (TABLES.includes(format)) return format;
  // Files named .json often hold JSON Lines, and now and then the other way round.
  if (format === 'json' || (given === undefined && /^\[\s*\{|^\{\n/.test(sample))) {
    format = isOneToALine(sample) && !/^[ \t]*\/\*(?!.*\*\/[ \t]*$)/m.test(start) ? 'jsonl' : 'json';
  }
  return format === 'jsonl' && given === undefined && path === undefined && hasNedbMarkers(text) ? 'nedb' : format;
}

/** Reading by line can go on after any damage, so the second line speaks for a first one that is broken. */
function isOneToALine(sample: string): boolean {
  if (sample.startsWith('[')) return false;
  const [first, second = ''] = sample.split(/\n+/, 2).map((line) => line.trimEnd());
  const isWhole = (line: string): boolean => line.startsWith('{') && line.endsWith('}');
  if (!sample.includes('\n')) return !/\}\s*\{/.test(first);
  if (first.endsWith(',')) return isJson(first.slice(0, -1));
  return (isWhole(first) && !/^\s*[,\]}]/.test(second)) || (isWhole(second) && !first.endsWith('['));
}

function checkFlags(format: ImportFormat, options: SourceOptions): void {
  for (const [flag, option, formats] of FLAGS) {
    const isGiven = flag.startsWith('--no-') ? options[option] === false : options[option] !== undefined;
    if (!isGiven || formats.includes(format)) continue;
    const mayBeCsv = formats.includes('csv') && format !== 'xlsx' && format !== 'bson';
    const advice = mayBeCsv ? advise`Leave out the flags for CSV, or pass ${['--format', 'csv']}.` : undefined;
    throw refusal(
      `The file is read as ${format.toUpperCase()}, and ${flag} is only for ${formats.join(', ')}.`,
      advice,
    );
  }
}
