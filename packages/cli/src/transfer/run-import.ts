// Carries out `varvedb import`: of one file, or of each collection in a dump.

import { type Notify, notifying, refusal } from '../input/advice.js';
import { InputFile } from '../input/input-file.js';
import { type DumpedCollection, collectionsIn, isFolder } from '../mongo/dump.js';
import { type WriterOptions, withWriter } from '../open.js';
import { printRows } from '../results.js';
import { escapeControls } from '../terminal/escape.js';
import { formatBytes, plural } from '../terminal/figures.js';
import { note, write } from '../terminal/output.js';
import { withProgress } from '../terminal/progress.js';
import { type ImportOptions, type ImportResult, importSource, rehearse } from './import.js';
import { type SourceOptions, openSource } from './source.js';

export interface Options extends ImportOptions, SourceOptions, WriterOptions {
  dryRun?: boolean;
}

const notify: Notify = notifying(note);

/** A dump's folder may stand in place of the collection. It needs a slash, or it would hide a collection of its name. */
export function namesDump(collection: string): boolean {
  return (/[/\\]|^\.\.?$/.test(collection) || process.stdin.isTTY) && isFolder(collection);
}

/** Each collection is all or nothing by itself. */
export async function importDump(path: string, folder: string, options: Options): Promise<void> {
  const collections = collectionsIn(folder, notify);
  for (const [done, collection] of collections.entries()) {
    note(`${collection.path}:`);
    try {
      await importFile(path, collection, options, ` into ${escapeControls(collection.name)}`);
    } catch (error) {
      const rest = collections.slice(done).map(({ name }) => name);
      if (done > 0 && !options.dryRun) note(`The collections above stay imported. These are not: ${rest.join(', ')}.`);
      throw error;
    }
  }
}

/** `from` is a file, `-`, or a dump that has the collection. */
export function importCollection(path: string, name: string, from: string, options: Options): Promise<void> {
  if (from === '-' || !isFolder(from)) return importFile(path, { name, path: from }, options);
  const collections = collectionsIn(from, () => {});
  const found = collections.find((collection) => collection.name === name);
  if (found) return importFile(path, found, options);
  const names = collections.map((collection) => collection.name).join(', ');
  throw refusal(`The dump has no collection '${name}', but has: ${names}. Name one of them, or its .bson file.`);
}

async function importFile(
  path: string,
  { name, path: from }: DumpedCollection,
  options: Options,
  place = '',
): Promise<void> {
  const file = await withProgress('Reading', (advance) => InputFile.open(from, advance), formatBytes);
  const pass = <T>(label: string, work: () => T | Promise<T>): Promise<T> => {
    return withProgress(label, (advance) => ((file.onProgress = advance), work()), formatBytes);
  };
  try {
    const source = await pass('Checking', () => openSource(file, from, options, notify));
    try {
      if (options.dryRun) {
        const { first, ...result } = await pass('Checking', () => rehearse(source, options, notify));
        await printRows({ limit: first.length }, { noun: 'document', rows: () => first });
        printDecisions(result);
        return note(
          `Read ${counts(result, options)}. Nothing was written, so repeated ids, indexes and the schema are unchecked.`,
        );
      }
      const result = await withWriter(path, { ...options, create: true }, (db) =>
        pass('Importing', () => importSource(db, name, source, options, notify)),
      );
      printDecisions(result);
      await write(`Imported ${counts(result, options, place)}.\n`);
    } finally {
      source.close?.();
    }
  } finally {
    file.close();
  }
}

function counts({ imported, skipped }: ImportResult, { skipErrors }: Options, place = ''): string {
  return `${plural(imported, 'document')}${place}${skipErrors ? `, and skipped ${plural(skipped, 'bad row')}` : ''}`;
}

function printDecisions({ decisions }: ImportResult): void {
  for (const [topic, decision] of Object.entries(decisions))
    if (decision !== '') note(`  ${topic.padEnd(10)} ${decision}`);
}
