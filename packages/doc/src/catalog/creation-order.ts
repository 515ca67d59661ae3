// Ids rise, and so give the order in which indexes were created. A rebuilt index has a new id, and a rank for its place.
import type { Reader, Writer } from '#kv';
import { RANKS } from '../codec/keys.js';
import type { DefinedIndex, IndexDeclaration } from '../index/contract.js';

export function inCreationOrder<T extends DefinedIndex>(reader: Reader, indexes: readonly T[]): T[] {
  return indexes.toSorted((a, b) => rankOf(reader, a) - rankOf(reader, b));
}

/** What would make the same indexes again, in the same order. */
export function declarationsOf(reader: Reader, indexes: readonly DefinedIndex[]): IndexDeclaration[] {
  return inCreationOrder(reader, indexes).map(declarationOf);
}

export function declarationOf(index: DefinedIndex): IndexDeclaration {
  const { id: _, ...definition } = index.definition;
  return { kind: index.kind, definition };
}

export function inheritRank(tx: Writer, replaced: DefinedIndex, { definition }: DefinedIndex): void {
  const rank = Buffer.alloc(4);
  rank.writeUInt32BE(rankOf(tx, replaced));
  tx.put(RANKS.key(definition.id), rank);
}

function rankOf(reader: Reader, { definition: { id } }: DefinedIndex): number {
  return reader.get(RANKS.key(id))?.readUInt32BE() ?? id;
}
