// NeDB's data file is a log: a later line with the same _id replaces or deletes a document.

import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type NewIndex, type Value, declarationOfNew } from '#doc';
import { Engine, VarveError } from '#kv';
import { isLongInteger, quoteLongIntegers } from '../extended-json/exact-numbers.js';
import { isFields, parseJson, unwrap } from '../extended-json/extended-json.js';
import type { Notify } from '../input/advice.js';
import { inScratch } from '../input/input-file.js';
import type { Passage, Text } from '../input/text.js';
import { type BadRow, type Row, type Source, readRow } from '../input/rows.js';

type Entry =
  | { kind: 'document' | 'deletion'; row: Row }
  | { kind: 'index'; name: string; index?: NewIndex; expiry?: Value }
  | { kind: 'bad'; row: BadRow };

const MARKER = /[{,]\s*"\$\$(?:deleted|indexCreated|indexRemoved|date)"\s*:/;
const MARKER_LENGTH = 64;
const IDS_PER_COMMIT = 4096;
/** A longer id is refused when it is stored, and might not fit a key. */
const MAX_ID_LENGTH = 1024;
const SCRATCH_BYTES = 8 * 1024 * 1024;

/** Reads the whole file. An export escapes such keys with `$literal`, a name that NeDB forbids. */
export function hasNedbMarkers(text: Text): boolean {
  let isMarked = false;
  let tail = '';
  for (const chunk of text.chunks()) {
    const block = tail + chunk;
    if (block.includes('"$literal":')) return false;
    isMarked ||= block.includes('"$$') && MARKER.test(block);
    tail = chunk.slice(-MARKER_LENGTH);
  }
  return isMarked;
}

/** A first pass notes the last line of each id in a scratch store, so that memory does not grow with the file. */
export function openNedb(text: Text, notify: Notify): Source {
  const directory = inScratch(() => mkdtempSync(join(tmpdir(), 'varvedb-')));
  let lastLines: Engine | undefined;
  const close = (): void => {
    lastLines?.close();
    rmSync(directory, { recursive: true, force: true });
  };
  try {
    lastLines = Engine.open(directory, {
      durability: 'write',
      cacheSize: SCRATCH_BYTES,
      memtableSize: SCRATCH_BYTES,
      // The ids may be bound for an encrypted database.
      encryptionKey: randomBytes(32),
    });
    const decisions = (): Record<string, string> => ({ format: 'NeDB', encoding: text.encodingName });
    return { indexes: survey(text, lastLines, notify), rows: survivors(text, lastLines), decisions, close };
  } catch (error) {
    close();
    throw error;
  }
}

function survey(text: Text, lastLines: Engine, notify: Notify): NewIndex[] {
  const indexes = new Map<string, Extract<Entry, { kind: 'index' }>>();
  const pending = new Map<string, number>();
  const commit = (): void => {
    lastLines.write((tx) => pending.forEach((line, id) => tx.put(id, String(line))));
    pending.clear();
  };
  for (const passage of text.lines()) {
    const entry = readEntry(text, passage);
    if (entry.kind === 'index') indexes.set(entry.name, entry);
    else if (entry.kind !== 'bad') {
      const key = keyOf(entry.row);
      if (key !== undefined && pending.set(key, passage.line).size === IDS_PER_COMMIT) commit();
    }
  }
  commit();
  indexes.delete('_id');
  return [...indexes.values()].flatMap(({ index, expiry }) => (index ? withExpiry(index, expiry, notify) : []));
}

function withExpiry(index: NewIndex, seconds: Value | undefined, notify: Notify): NewIndex {
  if (seconds === undefined || seconds === null) return index;
  const expiring = { ...index, expireAfterSeconds: seconds as number };
  try {
    declarationOfNew(expiring);
  } catch (error) {
    if (!(error instanceof VarveError)) throw error;
    notify(`The index '${index.name}' expires nothing. ${error.message}`);
    return index;
  }
  notify(`The index '${index.name}' expires documents after ${seconds} seconds, so older ones are gone at once.`);
  return expiring;
}

function* survivors(text: Text, lastLines: Engine): Generator<Row | BadRow> {
  for (const passage of text.lines()) {
    const entry = readEntry(text, passage);
    if (entry.kind === 'bad') yield entry.row;
    if (entry.kind !== 'document') continue;
    const key = keyOf(entry.row);
    const lastLine = key === undefined ? undefined : lastLines.latest().get(key);
    if (lastLine === undefined || Number(lastLine.toString()) === passage.line) yield entry.row;
  }
}

function keyOf({ document: { _id } }: Row): string | undefined {
  return typeof _id === 'string' && _id.length <= MAX_ID_LENGTH ? JSON.stringify(_id) : undefined;
}

function readEntry(text: Text, { line, text: json }: Passage): Entry {
  let isDeletion = false;
  let indexEntry: Entry | undefined;
  const row = readRow(line, json.length, () => {
    text.checkIntact(json);
    let value = parseJson(json);
    // NeDB's numbers are doubles, however long they print.
    const exact = quoteLongIntegers(json, (digits) => isLongInteger(digits) && String(Number(digits)) !== digits);
    if (exact !== json) value = parseJson(exact);
    if (isFields(value)) {
      isDeletion = value.$$deleted === true;
      indexEntry = readIndexEntry(value.$$indexCreated, value.$$indexRemoved);
    }
    return json.includes('"$') ? unwrap(value) : value;
  });
  if ('error' in row) return { kind: 'bad', row };
  return indexEntry ?? { kind: isDeletion ? 'deletion' : 'document', row };
}

/** A compound index names its fields in an array, or with commas between them. */
function readIndexEntry(created: Value | undefined, removed: Value | undefined): Entry | undefined {
  if (created === undefined && removed === undefined) return undefined;
  const options: Record<string, Value | undefined> = isFields(created) ? created : {};
  const { fieldName = removed, unique, expireAfterSeconds } = options;
  const names = [fieldName].flat();
  if (names.length === 0 || !names.every((field) => typeof field === 'string' && field !== '')) {
    throw new VarveError('InvalidArgument', 'The index does not name its field.');
  }
  const name = names.join(',');
  if (created === undefined) return { kind: 'index', name };
  const index = { name, fields: name.split(','), unique: Boolean(unique) };
  return { kind: 'index', name, index, expiry: expireAfterSeconds };
}
