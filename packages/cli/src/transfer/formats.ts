import { extname } from 'node:path';
import { InvalidArgumentError } from 'commander';

export const EXPORT_FORMATS = ['jsonl', 'json', 'csv', 'tsv'] as const;
export const IMPORT_FORMATS = [...EXPORT_FORMATS, 'nedb', 'xlsx', 'bson'] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];
export type ImportFormat = (typeof IMPORT_FORMATS)[number];

const BY_EXTENSION: Record<string, ImportFormat> = {
  '.json': 'json',
  '.jsonl': 'jsonl',
  '.ndjson': 'jsonl',
  '.csv': 'csv',
  '.tsv': 'tsv',
  '.tab': 'tsv',
  '.db': 'nedb',
  '.nedb': 'nedb',
  '.xlsx': 'xlsx',
  '.bson': 'bson',
};

/** Goes by the file's extension, looking past `.gz`. */
export function formatOfName(path: string): ImportFormat | undefined {
  return BY_EXTENSION[extname(path.toLowerCase().replace(/\.gz$/, ''))];
}

/** Parses `--delimiter`. */
export function delimiterArgument(text: string): string {
  if (text === 'tab' || text === '\\t') return '\t';
  // A note shows a control character so.
  const character = text.replace(/^\\(?:u00|x)([01][\da-f])$/i, (_, code) =>
    String.fromCharCode(Number.parseInt(code, 16)),
  );
  if (/^[^\p{L}\p{N}"\r\n]$/u.test(character)) return character;
  throw new InvalidArgumentError("Give one character, such as ';', or tab.");
}
