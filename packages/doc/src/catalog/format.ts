import { type Reader, VarveError, type Writer } from '#kv';
import { FORMAT_KEY } from '../codec/keys.js';

/** The version of docs/format-documents.md. */
export const DOCUMENT_FORMAT_VERSION = 1;

/** Refuses a store that holds anything but documents in this format. An empty one passes. */
export function checkDocumentFormat(reader: Reader, path: string): void {
  const version = reader.get(FORMAT_KEY)?.[0];
  if (version === DOCUMENT_FORMAT_VERSION) return;
  if (version !== undefined) {
    throw new VarveError(
      'UnsupportedFormat',
      `${path} has document format ${version}, and this release reads format ${DOCUMENT_FORMAT_VERSION}. Upgrade varvedb.`,
    );
  }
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

/** Belongs in every commit that could be a database's first. */
export function stampDocumentFormat(latest: Writer): void {
  if (!latest.has(FORMAT_KEY)) latest.put(FORMAT_KEY, Uint8Array.of(DOCUMENT_FORMAT_VERSION));
}
