import { type Database, loadCollection } from '#doc';
import { VarveError } from '#kv';
import type { BadRow, Row, Source } from '../input/rows.js';

export interface ImportOptions {
  skipErrors?: boolean;
  drop?: boolean;
  upsert?: boolean;
}

export interface ImportResult {
  imported: number;
  skipped: number;
}

const REPEATED_ID_ADVICE = 'To let later rows replace earlier ones, pass --upsert, or --format nedb for a NeDB file.';

/** The import is all or nothing. With `skipErrors`, each bad row is told to `notify` and left out. */
export function importSource(
  db: Database,
  name: string,
  { rows, indexes }: Source,
  { skipErrors, drop, upsert }: ImportOptions,
  notify: (note: string) => void,
): ImportResult {
  let skipped = 0;
  const onRefused = ({ line }: { line: number }, error: VarveError): void => {
    if (skipErrors) {
      skipped++;
      return notify(`Skipped line ${line}: ${problemOf(error)}`);
    }
    const advice = isRepeatedId(error) ? REPEATED_ID_ADVICE : 'To go on past bad rows, pass --skip-errors.';
    throw new VarveError(error.code, `Line ${line}: ${problemOf(error)} Nothing was imported. ${advice}`, {
      cause: error,
    });
  };
  const imported = loadCollection<Row | BadRow>(db, name, { rows, indexes, drop, upsert, onRefused });
  return { imported, skipped };
}

function isRepeatedId({ code, field }: VarveError): boolean {
  return code === 'UniqueConstraintViolation' && field === '_id';
}

/** The library's advice on a repeated value is for a program that writes one document. */
function problemOf({ message }: VarveError): string {
  return message.replace(' Use another value, or update that document.', '');
}
