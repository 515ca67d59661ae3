import { isDeepStrictEqual } from 'node:util';
import { type Database, loadCollection } from '#doc';
import { VarveError } from '#kv';
import { type Advice, type Notify, advise } from '../input/advice.js';
import { type BadRow, type Row, type Source, stoppedAt } from '../input/rows.js';
import { Ids } from './ids.js';

export interface ImportOptions {
  skipErrors?: boolean;
  drop?: boolean;
  upsert?: boolean;
  id?: string;
}

export interface ImportResult {
  imported: number;
  skipped: number;
  /** How the file was read, by topic. */
  decisions: Record<string, string>;
}

/** Stores the rows, and gives their number. */
type Store = (rows: Iterable<Row | BadRow>, onRefused: (row: Row | BadRow, error: VarveError) => void) => number;

const SHOWN_DOCUMENTS = 5;
const UPSERT = advise`To let later rows replace earlier ones, pass ${['--upsert']}.`;
const UPSERT_OR_NEDB = advise`To let later rows replace earlier ones, pass ${['--upsert']}, or ${['--format', 'nedb']} for a NeDB file.`;

/** The import is all or nothing. With `skipErrors`, each bad row is told to `notify` and left out. */
export function importSource(
  db: Database,
  name: string,
  source: Source,
  options: ImportOptions,
  notify: Notify,
): ImportResult {
  const { drop, upsert } = options;
  return run(source, options, notify, (rows, onRefused) => {
    const count = loadCollection(db, name, { rows, indexes: source.indexes, drop, upsert, onRefused });
    if (source.schema) adoptSchema(db, name, source.schema, notify);
    return count;
  });
}

/** As in MongoDB, documents from before the schema need not keep to it. */
function adoptSchema(db: Database, name: string, schema: object, notify: Notify): void {
  const own = db.getSchema(name);
  if (own === null) db.setSchema(name, schema, { validateExisting: false });
  else if (!isDeepStrictEqual(own, schema))
    notify("The collection keeps its own schema, and not the dump's validator.");
}

/** Reads every row as an import would, and keeps only the first few. What a database would refuse goes unseen. */
export function rehearse(
  source: Source,
  options: ImportOptions,
  notify: Notify,
): ImportResult & { first: Row['document'][] } {
  const first: Row['document'][] = [];
  const result = run(source, options, notify, (rows, onRefused) => {
    let count = 0;
    for (const row of rows) {
      if ('error' in row) onRefused(row, row.error);
      else if (count++ < SHOWN_DOCUMENTS) first.push(row.document);
    }
    return count;
  });
  return { ...result, first };
}

function run(source: Source, options: ImportOptions, notify: Notify, store: Store): ImportResult {
  const { unit = 'Line', indexes = [] } = source;
  const ids = new Ids(source, options.id);
  let skipped = 0;
  let stop: VarveError | undefined;
  const onRefused = (row: Row | BadRow, error: VarveError): void => {
    if (!options.skipErrors) throw (stop = stoppedAt(row, error, { unit, advice: adviceOn(error, source) }));
    skipped++;
    const advice = error.advice?.action === 'passFlags' ? error.advice : undefined;
    notify(`Skipped ${unit.toLowerCase()} ${row.line}: ${error.problem}`, advice);
  };
  try {
    const imported = store(ids.assign(source.rows), onRefused);
    ids.tell(options, notify);
    const decisions: Record<string, string> = { ...source.decisions(), id: ids.describe() };
    if (indexes.length > 0) decisions.indexes = indexes.map(({ name }) => name).join(', ');
    if (source.schema) decisions.schema = "the dump's validator";
    return { imported, skipped, decisions };
  } catch (error) {
    if (error === stop || !(error instanceof VarveError) || error.code !== 'LimitExceeded') throw error;
    throw new VarveError(error.code, `${error.problem} Nothing was imported.`, {
      cause: error,
      advice: adviceOn(error, source),
    });
  }
}

function adviceOn({ code, field }: VarveError, source: Source): Advice | undefined {
  if (code === 'LimitExceeded') return source.listAdvice?.();
  if (code !== 'UniqueConstraintViolation' || field !== '_id') return undefined;
  return source.mayBeNedb ? UPSERT_OR_NEDB : UPSERT;
}
