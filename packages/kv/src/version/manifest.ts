import { join } from 'node:path';
import { ByteReader } from '../bytes/byte-reader.js';
import { ByteWriter } from '../bytes/byte-writer.js';
import { compareKeys } from '../bytes/compare.js';
import { isEncryptedEnvelope, openEnvelope, sealEnvelope } from '../bytes/envelope.js';
import type { Keyring } from '../encryption/keyring.js';
import type { RangeTombstone } from '../entry/range-tombstones.js';
import { codeOf, corruption, forgery } from '../errors.js';
import { ENCRYPTED_VERSION, KEY_SLOT_BYTES } from '../format.js';
import { MANIFEST, NEW_MANIFEST } from '../fs/file-names.js';
import type { FileSystem } from '../fs/file-system.js';
import { openIfPresent, readAt, withFile, writeFully } from '../fs/io.js';
import { BrokenInvariant, invariant } from '../invariant.js';
import { randomHex } from '../random.js';
import type { Random } from '../random.js';
import type { TableMeta } from '../table/meta.js';

export const MANIFEST_MAGIC = 'VARVEMAN';
export const LEVEL_COUNT = 7;
export const DATABASE_ID_BYTES = 16;
/** An encrypted manifest leaves the sized id and the key slot in the clear. */
const KEY_SLOT_AT = 1 + DATABASE_ID_BYTES;
const CLEAR_BYTES = KEY_SLOT_AT + KEY_SLOT_BYTES;

/** What the database consists of, beside its unflushed logs. Never changed in place. */
export interface Manifest {
  /** 32 hexadecimal digits. */
  databaseId: string;
  /** Rises with each manifest written. */
  generation: number;
  /** The oldest log that is not in tables. It exists. */
  logNumber: number;
  /** The last sequence number before that log. */
  flushedSequence: number;
  nextTableNumber: number;
  /** A clean close left this log durable up to `sealedLogBytes`. */
  sealedLogNumber: number;
  sealedLogBytes: number;
  /** Level 0 is newest first, and its tables overlap. Deeper levels are in key order, and theirs do not. */
  levels: TableMeta[][];
  /** The oldest comes first. */
  rangeTombstones: RangeTombstone[];
  /** Only an encrypted database has one. */
  keySlot?: Uint8Array;
}

// These lists are in stored order: see docs/format.md.
const MANIFEST_NUMBERS = [
  'generation',
  'logNumber',
  'flushedSequence',
  'nextTableNumber',
  'sealedLogNumber',
  'sealedLogBytes',
] as const;
const TABLE_NUMBERS = [
  'number',
  'sizeBytes',
  'digest',
  'minSequence',
  'maxSequence',
  'entryCount',
  'tombstoneCount',
  'shadowedCount',
  'purgedSequence',
] as const;

/** The manifest of a new database, with a new id. */
export function emptyManifest(random: Random): Manifest {
  return {
    databaseId: randomHex(random, DATABASE_ID_BYTES),
    generation: 1,
    logNumber: 1,
    flushedSequence: 0,
    nextTableNumber: 1,
    sealedLogNumber: 0,
    sealedLogBytes: 0,
    levels: Array.from({ length: LEVEL_COUNT }, () => []),
    rangeTombstones: [],
  };
}

export function encodeManifest(manifest: Manifest, keyring: Keyring | undefined): Buffer {
  const rule = brokenRule(manifest);
  if (rule) throw new BrokenInvariant(rule);
  invariant(
    [manifest.keySlot, ...manifest.levels.flat().map(({ salt }) => salt)].every((mark) => !mark === !keyring),
    'a manifest and its tables are all encrypted, or none is',
  );
  const out = new ByteWriter();
  out.sized(Buffer.from(manifest.databaseId, 'hex'));
  if (manifest.keySlot) out.append(manifest.keySlot);
  for (const field of MANIFEST_NUMBERS) out.varint(manifest[field]);
  for (const level of manifest.levels) {
    out.varint(level.length);
    for (const table of level) {
      for (const field of TABLE_NUMBERS) out.varint(table[field]);
      out.sized(table.smallest);
      out.sized(table.largest);
      if (table.salt) out.sized(table.salt);
    }
  }
  out.varint(manifest.rangeTombstones.length);
  for (const { start, end, sequence } of manifest.rangeTombstones) {
    out.sized(start);
    out.sized(end);
    out.varint(sequence);
  }
  const body = out.written();
  if (!keyring) return sealEnvelope(MANIFEST_MAGIC, body);
  const sealed = keyring.seal('manifest', body.subarray(0, CLEAR_BYTES), body.subarray(CLEAR_BYTES));
  return sealEnvelope(MANIFEST_MAGIC, sealed, ENCRYPTED_VERSION);
}

/** The first rule of a manifest's structure that this one breaks, if any. */
function brokenRule({ levels, rangeTombstones, flushedSequence, nextTableNumber }: Manifest): string | undefined {
  const tables = levels.flat();
  const isSorted = (level: TableMeta[]): boolean =>
    level.every((table, i) => i === 0 || compareKeys(level[i - 1].largest, table.smallest) < 0);
  const rules = {
    'no table number is used twice':
      new Set(tables.map(({ number }) => number)).size === tables.length &&
      tables.every(({ number }) => number < nextTableNumber),
    'the tables of a level below 0 are in key order, and do not overlap':
      levels.slice(1).every(isSorted) && tables.every(({ smallest, largest }) => compareKeys(smallest, largest) <= 0),
    'no table is ahead of the flushed sequence number': tables.every(
      ({ maxSequence }) => maxSequence <= flushedSequence,
    ),
    'range tombstones are in order of age, and none is ahead of the flushed sequence number': rangeTombstones.every(
      ({ sequence }, i) => sequence <= (rangeTombstones[i + 1]?.sequence ?? flushedSequence),
    ),
  };
  return Object.entries(rules).find(([, holds]) => !holds)?.[0];
}

function plainBodyOf(encoded: Buffer, path: string, keyring: Keyring | undefined): Buffer {
  const body = openEnvelope(MANIFEST_MAGIC, encoded, path, 0);
  if (!keyring && !isEncryptedEnvelope(encoded)) return body;
  const secret = isEncryptedEnvelope(encoded) && keyring?.open('manifest', body, CLEAR_BYTES);
  if (!secret) throw forgery(path, 0, 'it');
  return Buffer.concat([body.subarray(0, CLEAR_BYTES), secret]);
}

/** The result borrows from `encoded`. */
function decodeManifest(encoded: Buffer, path: string, keyring: Keyring | undefined): Manifest {
  const input = new ByteReader(plainBodyOf(encoded, path, keyring));
  const numbers = <Field extends string>(fields: readonly Field[]): Record<Field, number> => {
    const record = {} as Record<Field, number>;
    for (const field of fields) record[field] = input.varint();
    return record;
  };
  const list = <Item>(readItem: () => Item): Item[] => {
    const items: Item[] = [];
    for (let left = input.varint(); left > 0; left--) items.push(readItem());
    return items;
  };
  const table = (): TableMeta =>
    Object.assign(
      numbers(TABLE_NUMBERS),
      { smallest: input.sized(), largest: input.sized() },
      keyring && { salt: input.sized() },
    );
  let manifest: Manifest;
  try {
    manifest = {
      databaseId: input.sized().toString('hex'),
      ...(keyring && { keySlot: input.bytes.subarray(input.skip(KEY_SLOT_BYTES), input.position) }),
      ...numbers(MANIFEST_NUMBERS),
      levels: Array.from({ length: LEVEL_COUNT }, () => list(table)),
      rangeTombstones: list(() => ({ start: input.sized(), end: input.sized(), sequence: input.varint() })),
    };
  } catch (error) {
    throw corruption(path, input.position, 'it is malformed', error);
  }
  const rule = brokenRule(manifest);
  if (rule) throw corruption(path, 0, `it breaks the rule that ${rule}`);
  return manifest;
}

export function readManifest(fs: FileSystem, directory: string, keyring: Keyring | undefined): Manifest {
  const path = join(directory, MANIFEST);
  return decodeManifest(readStored(fs, path), path, keyring);
}

/** Undefined if the database is plain. Only the checksum vouches for it. */
export function readKeySlot(fs: FileSystem, directory: string): Buffer | undefined {
  const path = join(directory, MANIFEST);
  const encoded = readStored(fs, path);
  const body = openEnvelope(MANIFEST_MAGIC, encoded, path, 0);
  return isEncryptedEnvelope(encoded) ? body.subarray(KEY_SLOT_AT, CLEAR_BYTES) : undefined;
}

function readStored(fs: FileSystem, path: string): Buffer {
  const file = openIfPresent(fs, path, 'read');
  if (!file) throw corruption(path, 0, 'the file is missing');
  try {
    return readAt(file, 0, file.size());
  } finally {
    file.close();
  }
}

/** Calls `use` again with a newer manifest if another handle removed files of the one that it was given. */
export function withCurrentManifest<T>(
  { fs, directory, keyring }: { fs: FileSystem; directory: string; keyring: Keyring | undefined },
  use: (manifest: Manifest) => T,
): T {
  for (let manifest = readManifest(fs, directory, keyring); ;) {
    try {
      return use(manifest);
    } catch (error) {
      if (codeOf(error) !== 'Corruption') throw error;
      const { generation } = manifest;
      manifest = readManifest(fs, directory, keyring);
      if (manifest.generation === generation) throw error;
    }
  }
}

/** Replaces the manifest, durably. After a failure, either the old or the new one may last. */
export function writeManifest(
  fs: FileSystem,
  directory: string,
  manifest: Manifest,
  keyring: Keyring | undefined,
): void {
  prepareManifest(fs, directory, manifest, keyring)();
}

/**
 * Does the part of `writeManifest` that needs space and descriptors, and whose failure changes nothing.
 * Returns the rest, which must be called.
 */
export function prepareManifest(
  fs: FileSystem,
  directory: string,
  manifest: Manifest,
  keyring: Keyring | undefined,
): () => void {
  const encoded = encodeManifest(manifest, keyring);
  const newPath = join(directory, NEW_MANIFEST);
  withFile(fs, newPath, 'create', (file) => {
    writeFully(file, encoded, encoded.length, 0);
    // Without this, a crash could keep the rename and lose the contents.
    file.sync('manifest');
  });
  const names = fs.openDirectory(directory);
  return () => {
    try {
      fs.rename(newPath, join(directory, MANIFEST));
      // Without this, a crash could bring back the old manifest after its files were deleted.
      names.sync('manifest-directory');
    } finally {
      names.close();
    }
  };
}
