// The format mark: which layout a database has, and which later features it uses. See docs/format-documents.md.
import { type Reader, VarveError, type Writer } from '#kv';
import { FORMAT_KEY } from '../codec/keys.js';

/** The version of docs/format-documents.md. */
export const DOCUMENT_FORMAT_VERSION = 1;

/** As the mark's first byte: version 1, and the features whose names follow. Release 0.1.0 refuses it. */
const WITH_FEATURES = 2;

/** What a database may hold that release 0.1.0 would misread, or fail to keep in step. */
export const FEATURES = [
  'changes',
  'descending',
  'envelopePaths',
  'escapedPaths',
  'expireAfterSeconds',
  'filter',
  'ignoreCase',
  'schemaSpellings',
  'textFormat2',
] as const;

export type Feature = (typeof FEATURES)[number];

export function isFeature(name: string): name is Feature {
  return FEATURES.includes(name as Feature);
}

/** Refuses a store that holds anything but documents that this release can read. An empty one passes. */
export function checkDocumentFormat(reader: Reader, path: string): void {
  const version = reader.get(FORMAT_KEY)?.[0];
  if (version === undefined) return checkIsEmpty(reader, path);
  const unknown = featuresInUse(reader).find((name) => !isFeature(name));
  if (version === DOCUMENT_FORMAT_VERSION || (version === WITH_FEATURES && unknown === undefined)) return;
  const problem = unknown ? `uses the feature '${unknown}'` : `has document format ${version}`;
  throw new VarveError('UnsupportedFormat', `${path} ${problem}, which this release does not know. Upgrade varvedb.`);
}

/** Belongs in every commit that could be a database's first. */
export function stampDocumentFormat(latest: Writer): void {
  if (!latest.has(FORMAT_KEY)) latest.put(FORMAT_KEY, Uint8Array.of(DOCUMENT_FORMAT_VERSION));
}

/** It may name features of a later release. */
export function featuresInUse(reader: Reader): string[] {
  const mark = reader.get(FORMAT_KEY);
  return mark?.[0] === WITH_FEATURES ? mark.toString('latin1', 1).split(',') : [];
}

export function usesFeatures(reader: Reader): boolean {
  return featuresInUse(reader).length > 0;
}

/** Belongs in the commit that first uses a feature, and in the one that ends its last use. */
export function markFeature(latest: Writer, feature: Feature, { isUsed }: { isUsed: boolean }): void {
  const marked = featuresInUse(latest);
  if (marked.includes(feature) === isUsed) return;
  const names = isUsed ? [...marked, feature].sort() : marked.filter((name) => name !== feature);
  const version = names.length > 0 ? WITH_FEATURES : DOCUMENT_FORMAT_VERSION;
  latest.put(FORMAT_KEY, Buffer.from(String.fromCharCode(version) + names.join(','), 'latin1'));
}

function checkIsEmpty(reader: Reader, path: string): void {
  const cursor = reader.cursor();
  try {
    if (!cursor.next()) return;
  } finally {
    cursor.close();
  }
  throw new VarveError(
    'InvalidArgument',
    `${path} is a key-value store, not a document database. Open it with Store.open from varvedb/kv.`,
  );
}
