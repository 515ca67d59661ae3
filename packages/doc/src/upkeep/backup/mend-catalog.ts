import { VarveError } from '#kv';
import type { Reader, Transaction } from '#kv';
import { collectionNames, readDefinition } from '../../catalog/catalog.js';
import { type CollectionDefinition, emptyDefinition } from '../../catalog/definition.js';
import { keysOf } from '../../codec/entries.js';
import { stampDocumentFormat } from '../../catalog/format.js';
import { COUNTS, FORMAT_KEY, SHAPES, SPARES, definitionKey, keySpace } from '../../codec/keys.js';
import type { KeySpace } from '../../codec/keys.js';

/** Fills the holes in a catalog that was salvaged from `path`, and says what it could not put back as it was. */
export function mendCatalog(tx: Transaction, path: string): string[] {
  for (const spareKey of keysOf(tx, SPARES)) {
    const key = spareKey.subarray(SPARES.prefix.length);
    const [kept, spare] = [tx.get(key), tx.get(spareKey)!];
    // Shapes only grow, so the longer list is the newer.
    const isShapes = SHAPES.prefix.equals(key.subarray(0, SHAPES.prefix.length));
    if (kept === undefined || (isShapes && spare.length > kept.length)) tx.put(key, spare);
  }
  const losses = namelessIds(tx).map((id) => {
    let name = `recovered-${id}`;
    while (readDefinition(tx, name) !== undefined) name += '_';
    tx.put(definitionKey(name), JSON.stringify(emptyDefinition(id)));
    return `A collection lost its name, indexes and schema. It is now '${name}'.`;
  });
  if (collectionNames(tx).length > 0) stampDocumentFormat(tx);
  if (tx.has(FORMAT_KEY) || !hasKeys(tx)) return losses;
  throw new VarveError(
    'InvalidArgument',
    `No collection can be found in ${path}: it is a key-value store, or all of its catalog is lost. Restore a backup.`,
  );
}

/** Only a collection has a count or shapes, and a drop deletes both. */
function namelessIds(reader: Reader): number[] {
  const ids = new Set(
    [COUNTS, SHAPES].flatMap((section) =>
      keysOf(reader, section)
        .filter((key) => key.length === section.key(0).length)
        .map((key) => section.idOf(key)),
    ),
  );
  for (const name of collectionNames(reader)) {
    ids.delete((JSON.parse(readDefinition(reader, name)!) as CollectionDefinition).id);
  }
  return [...ids].filter((id) => hasKeys(reader, keySpace(id)));
}

function hasKeys(reader: Reader, space?: KeySpace): boolean {
  const cursor = reader.cursor({ lower: space?.prefix, upper: space?.end });
  try {
    return cursor.next();
  } finally {
    cursor.close();
  }
}
