// Finds the collections in a folder that mongodump wrote.

import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Value } from '#doc';
import { VarveError, messageOf } from '#kv';
import { isFields, parseExtendedJson } from '../extended-json/extended-json.js';
import { type Notify, refusal, shellWord } from '../input/advice.js';
import { readText } from '../input/whole-text.js';

export interface DumpedCollection {
  readonly name: string;
  readonly path: string;
}

const BSON_ENDING = /\.bson(?:\.gz)?$/i;
const METADATA_ENDING = /\.metadata\.json(?:\.gz)?$/i;
/** The server keeps its users and its own state in these. */
const SERVER_DATABASES = ['admin', 'config', 'local'];

export function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

/** `folder` is one database's, or holds that. Throws if it holds none, or several. */
export function collectionsIn(folder: string, notify: Notify): DumpedCollection[] {
  const database = databaseIn(folder, notify);
  const files = readdirSync(database).sort();
  const stems = new Set<string>();
  const collections = files.flatMap((file) => {
    if (!BSON_ENDING.test(file)) return [];
    const stem = file.replace(BSON_ENDING, '');
    if (stems.has(stem)) throw refusal(`${database} has ${stem}.bson both packed and not. Name the one to import.`);
    stems.add(stem);
    if (!stem.startsWith('system.')) return [{ name: unescaped(stem), path: join(database, file) }];
    notify(
      `${file} is left out: it is ${stem.startsWith('system.buckets.') ? "a time series in MongoDB's own layout, which mongoexport can unpack" : "MongoDB's own"}.`,
    );
    return [];
  });
  for (const file of files) {
    const stem = file.replace(METADATA_ENDING, '');
    if (stem !== file && !stems.has(stem))
      notify(`'${unescaped(stem)}' is left out: it has no documents in the dump, as a view has none.`);
  }
  return collections;
}

function databaseIn(folder: string, notify: Notify): string {
  const hasCollections = (path: string): boolean => {
    return isFolder(path) && readdirSync(path).some((file) => BSON_ENDING.test(file) && !/^oplog\.bson/.test(file));
  };
  if (hasCollections(folder)) return folder;
  const names = readdirSync(folder).sort();
  const databases = names
    .filter((name) => !SERVER_DATABASES.includes(name))
    .map((name) => join(folder, name))
    .filter(hasCollections);
  if (databases.length === 0)
    throw refusal(`${folder} is a folder, and holds no .bson files of mongodump. Name a file in it.`);
  if (databases.length > 1) {
    const choices = databases.map(shellWord);
    throw refusal(`${folder} holds several databases.`, {
      action: 'passFlags',
      text: `Name one: ${choices.join(' or ')}.`,
      choices,
    });
  }
  if (names.some((name) => name.startsWith('oplog.bson')))
    notify('The oplog is not replayed, so writes made during the dump may be missing.');
  return databases[0];
}

/** mongodump escapes a name as a URL would. */
function unescaped(stem: string): string {
  try {
    return decodeURIComponent(stem);
  } catch {
    return stem;
  }
}

/** Reads the description that lies beside a `.bson` file, if there is one. */
export async function metadataBeside(path: string): Promise<Record<string, Value> | undefined> {
  if (!BSON_ENDING.test(path)) return undefined;
  const found = ['', '.gz'].map((ending) => path.replace(BSON_ENDING, `.metadata.json${ending}`)).find(existsSync);
  if (found === undefined) return undefined;
  try {
    const text = await readText(found, {});
    const metadata = text.trim() === '' ? {} : parseExtendedJson(text);
    if (isFields(metadata)) return metadata;
    throw refusal('It is not an object.');
  } catch (cause) {
    const message = `${basename(found)} cannot be read. ${messageOf(cause)} Move it away to import without indexes.`;
    throw new VarveError('InvalidArgument', message, { cause });
  }
}
