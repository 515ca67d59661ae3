import type { Command } from 'commander';
import { type BackupInfo, type CollectionInfo, Database, type DatabaseInfo, type Metrics } from '#doc';
import { examples } from '../help.js';
import { withKey } from '../input/key.js';
import { existingCollection, isBackup, withReader } from '../open.js';
import { type FormatOptions, jsonOption, printOutcome, screenColumns, tableOption } from '../results.js';
import { escapeControls } from '../terminal/escape.js';
import { formatBytes, formatCount, plural } from '../terminal/figures.js';
import { withProgress } from '../terminal/progress.js';
import { table } from '../terminal/table.js';

export function registerInfo(program: Command): void {
  program
    .command('info')
    .description('print the collections, their indexes and the size on disk')
    .argument('<db>', "the database's directory, or a backup")
    .argument('[collection]', 'print only this one')
    .addOption(jsonOption())
    .addOption(tableOption())
    .addHelpText('after', examples('info app.db', 'info sunday.vbak'))
    .action(info);
}

async function info(path: string, only: string | undefined, options: FormatOptions): Promise<void> {
  if (only !== undefined) {
    const collection = await withReader(path, (db) => {
      existingCollection(db, only);
      return db.info().collections.find(({ name }) => name === only)!;
    });
    return printOutcome(options, collection, ...collectionTable([collection]));
  }
  const whole = await (isBackup(path)
    ? withProgress('Reading', () => withKey((encryptionKey) => Database.verifyBackup(path, { encryptionKey })))
    : withReader(path, (db) => ({ ...db.info(), ...modesOf(db) })));
  const runtime = 'lockMode' in whole ? [describeModes(whole)] : [];
  const rows = whole.collections.length > 0 ? ['', ...collectionTable(whole.collections)] : [];
  return printOutcome(options, whole, heading(whole), totals(whole), ...runtime, ...rows);
}

type Modes = Pick<Metrics, 'checksumMode' | 'compressionMode' | 'lockMode'>;

/** These describe this process, and not the database. */
function modesOf(db: Database): Modes {
  const { checksumMode, compressionMode, lockMode } = db.metrics();
  return { checksumMode, compressionMode, lockMode };
}

function describeModes({ checksumMode, compressionMode, lockMode }: Modes): string {
  return `checksums: ${checksumMode}, compression: ${compressionMode}, locks: ${lockMode}`;
}

function heading(whole: DatabaseInfo | BackupInfo): string {
  if ('path' in whole) return whole.path;
  const kind = whole.incremental ? 'An incremental' : 'A full';
  return `${kind} backup of ${new Date(whole.createdAt).toISOString()}, at sequence number ${whole.sequence}`;
}

function totals({ collections, totalDocuments, fileSize, version }: DatabaseInfo | BackupInfo): string {
  const contents = `${plural(totalDocuments, 'document')} in ${plural(collections.length, 'collection')}`;
  return `${contents}, ${formatBytes(fileSize)}, format ${version}`;
}

function collectionTable(collections: CollectionInfo[]): string[] {
  const cells = (textOf: (collection: CollectionInfo) => string): string[] =>
    collections.map(textOf).map(escapeControls);
  const columns = [
    { title: 'collection', cells: cells(({ name }) => name) },
    { title: 'documents', cells: cells(({ documentCount }) => formatCount(documentCount)), alignRight: true },
    { title: 'indexes', cells: cells(({ indexes }) => indexes.map(({ name }) => name).join(', ')) },
  ];
  return table(columns, screenColumns()).lines;
}
