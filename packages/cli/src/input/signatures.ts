// Knows files by their first bytes, so that one which we do not read is refused by its format's name.

import { refusal } from './advice.js';
import type { InputFile } from './input-file.js';

const UNPACK = 'Unpack it, and import the files in it';
const DUCKDB = `Convert it first, as with duckdb -c "COPY (FROM 'FILE') TO 'rows.jsonl'"`;
const EXPORT = 'Export the data as CSV or JSON from the program that made it';
const TO_JSON = 'Convert it to JSON, as with yq -o json';
const LOAD_SQL = 'Load it into its database, and export each table as CSV or JSON';
const SAVE_SHEET = 'Save the sheet as .xlsx or CSV';

type Signature = [start: RegExp, format: string, way: string];

/** These are matched against the bytes as Latin-1. */
/* oxlint-disable no-control-regex */
const BINARY: Signature[] = [
  [
    /^SQLite format 3\0/,
    'a SQLite database',
    "Convert a table, as with sqlite3 -json FILE 'SELECT * FROM users' > users.json",
  ],
  [/^[^]{257}ustar(?:\0| {2}\0)/, 'a tar archive', 'Unpack it with tar -xf FILE, and import the files in it'],
  [/^PK(?:\x03\x04|\x05\x06)/, 'a ZIP archive', UNPACK],
  [
    /^\xd0\xcf\x11\xe0/,
    'an old (.xls) or password-protected Excel workbook, or another Office file',
    `${SAVE_SHEET}, without a password`,
  ],
  [/^\x6d\xe2\x99\x81/, 'a mongodump archive', 'Run mongodump without --archive, and import the folder'],
  [/^BZh\d1AY&SY/, 'packed with bzip2', 'Pipe it through bzcat'],
  [/^\xfd7zXZ\0/, 'packed with xz', 'Pipe it through xzcat'],
  [/^\x28\xb5\x2f\xfd/, 'packed with Zstandard', 'Pipe it through zstdcat'],
  [/^\x04\x22\x4d\x18/, 'packed with LZ4', 'Pipe it through lz4cat'],
  [/^\x1f\x8b\x08/, 'packed with gzip twice', 'Pipe it through zcat'],
  [/^7z\xbc\xaf\x27\x1c/, 'a 7-Zip archive', UNPACK],
  [/^Rar!\x1a\x07/, 'a RAR archive', UNPACK],
  [/^PAR1[\x15\x00-\x08]/, 'a Parquet file', DUCKDB],
  [/^ARROW1\0/, 'an Arrow (Feather) file', EXPORT],
  [/^Obj\x01/, 'an Avro file', EXPORT],
  [/^[^]{8}DUCK[^]\0/, 'a DuckDB database', EXPORT],
  [/^PGDMP\x01/, 'a PostgreSQL dump', "Restore it, and export each table with psql's \\copy as CSV"],
  [/^[^]{4}Standard (?:Jet|ACE) DB/, 'an Access database', 'Convert a table with mdb-export'],
  [/^\x89HDF\r\n/, 'an HDF5 file', EXPORT],
  [/^\x93NUMPY/, 'a NumPy array', EXPORT],
  [/^\x80[\x04\x05]\x95/, 'a Python pickle', EXPORT],
  [/^[\x03\x30\x83\x8b][^][\x01-\x0c][\x01-\x1f][^]{8}\0\0/, 'a dBase (.dbf) table', EXPORT],
  [/^(?:\$FL[23]@\(#\)|<stata_dta>|\0{12}\xc2\xea\x81\x60)/, 'an SPSS, Stata or SAS file', EXPORT],
  [/^%PDF-\d/, 'a PDF document', EXPORT],
  [/^(?:\x89PNG\r\n|\xff\xd8\xff[\xdb\xe0-\xef]|GIF8[79]a[^]{0,8}[\0\x80-\xff])/, 'an image', EXPORT],
  [/^(?:\xff\xfe\0\0|\0\0\xfe\xff)/, 'in UTF-32', 'Save it as UTF-8'],
];
/* oxlint-enable no-control-regex */

const TEXT: Signature[] = [
  [/^<\?xml[^]*urn:schemas-microsoft-com:office:spreadsheet/, 'an Excel 2003 XML workbook', SAVE_SHEET],
  [
    /^(?:<\?xml[^>]*>\s*|<!--[^]*?-->\s*)?<(?:!doctype html|html|head|body|table|meta|div|script|title|h1|p|br)[\s>]/i,
    'a web page (HTML)',
    'If it was a download, the link may have led to a page about the file, or to a sign-in',
  ],
  [/^(?:<\?xml\s|<([a-z][\w:.-]*)(?:\s[^<>]*)?>\s*<[a-z!])/i, 'XML', 'Convert it to JSON, as with yq -p xml -o json'],
  [/^\{\\rtf\d/, 'a rich text (RTF) document', 'Save it as plain text'],
  [
    /^(?:--\s*(?:MySQL|MariaDB|PostgreSQL database|phpMyAdmin SQL) dump|(?:--.*\n\s*){0,50}(?:\/\*!\d{5} |DROP TABLE [^\n,]*;|SET \w+ ?=.*;|PRAGMA \w+=|BEGIN TRANSACTION;|CREATE TABLE [^\n,]*\(|INSERT INTO [^\n,]*(?:\(|VALUES)))/i,
    'an SQL script',
    LOAD_SQL,
  ],
  [/^(?:%YAML |---\n(?:- |[\w"' -]+:\s)|(?:[\w-]+:\n *)?- [\w-]+: .*\n *(?: {2}|- )[\w-]+:\s)/, 'YAML', TO_JSON],
  [
    /^.*\|.*\n *\|? *(?:-{3,}:?|:-+:?|-+:) *\|[ :|-]*\n/,
    'a Markdown table',
    'Delete its line of dashes, and it is read as columns between bars',
  ],
  [
    /^(?:[+┌][-─]+[-+─┬]*[+┐]\n[|│]|.*\|.*\n-+\+[-+]+\n)/,
    'a table as a database shell prints it',
    'Have the shell write CSV, as with psql --csv, sqlite3 -csv or mysql --batch',
  ],
  [
    /^(?:[\w.:-]+ \S+ \S+ \[\d\d\/\w{3}\/\d{4}:[^\]]*\] "|#Software: .*\n(?:#.*\n)*#Fields: |#Version: .*\n#Fields: )/,
    "a web server's access log",
    'Convert it to JSON Lines or CSV first',
  ],
  [
    /^(?:(?:var|let|const) [\w$]+ ?=|export default|(?:window|module)\.[\w$.]+ ?=|[\w$.]+\()\s*[[{]\s*["'{\n]/,
    'JavaScript',
    'Delete what stands before the first bracket and after the last',
  ],
  [/^\[{1,2}[\w.-]+\]{1,2}\n+[\w.-]+ ?=/, 'TOML or INI', 'Convert it to JSON, as with yq -p toml -o json'],
  [/^(?:OFXHEADER:|!Type:\w|:20:.*\n:2[15]:)/, 'a bank statement in OFX, QIF or MT940', 'Download it as CSV'],
  [/^(?:%.*\n+)*@relation\s/i, 'an ARFF file', EXPORT],
  [/^(?:ID;P.*\n[A-Z];|TABLE\n0,1\n)/, 'a SYLK or DIF sheet', SAVE_SHEET],
  [/^version https:\/\/git-lfs\./, 'a Git LFS pointer', 'Fetch the real file with git lfs pull'],
  [/^BEGIN:V(?:CARD|CALENDAR)\n/, 'a vCard or iCalendar file', EXPORT],
];

/** These are matched against a file's name. */
const NAMES: Signature[] = [
  [/\.ya?ml$/, 'YAML', TO_JSON],
  [/\.toml$/, 'TOML', TO_JSON],
  [/\.sql$/, 'an SQL script', LOAD_SQL],
];

/** Call it for text that would otherwise be read as CSV for want of anything better. */
export function refuseForeignName(path: string): void {
  refuseAny(NAMES, path.toLowerCase().replace(/\.gz$/, ''));
}

export function refuseForeignBytes(head: Buffer): void {
  refuseAny(BINARY, head.toString('latin1'));
}

/** `--format` overrides this, since text may only look like another format. */
export function refuseForeignText(sample: string): void {
  refuseAny(TEXT, sample.slice(0, 4096));
}

export function isZip(head: Buffer): boolean {
  return head.toString('hex', 0, 4) === '504b0304';
}

function refuseAny(signatures: Signature[], start: string): void {
  const found = signatures.find(([signature]) => signature.test(start));
  if (found) throw refusal(`The file is ${found[1]}, which is not read here. ${found[2]}.`);
}

export const MIN_BSON_BYTES = 5;
/** MongoDB allows itself 16 KiB more than its users. */
export const MAX_BSON_BYTES = 16 * 1024 * 1024 + 16 * 1024;

/** A BSON document starts with its length and the type of its first field, and ends with a zero. */
export function isBson(file: InputFile): boolean {
  const head = file.head(MIN_BSON_BYTES + 1);
  if (head.length <= MIN_BSON_BYTES) return false;
  const length = head.readInt32LE();
  const hasField = head[4] >= 1 && head[4] <= 0x13 && head[5] > 0x20;
  return hasField && length > MIN_BSON_BYTES && length <= MAX_BSON_BYTES && file.read(length - 1, 1)[0] === 0;
}
