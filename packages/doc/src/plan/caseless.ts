// Numbers and dates sort alike whether case is heeded or not, so any index gives their order.
import type { Reader } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { BINARY, STRING } from '../value/tags.js';
import { hasTagsBetween } from './probe.js';
import type { Request } from './request.js';
import { serves } from './sources.js';

/** Marks the sort keys under which no match has a string, where that opens another index to them. Each takes a seek. */
export function withCaselessKeys(reader: Reader, collection: OpenCollection, request: Request): Request {
  const { order, filter } = request;
  const indexes = collection.orderedIndexes;
  const differs = (path: string, ignoresCase = false): boolean =>
    indexes.some((index) => index.ignoresCase !== ignoresCase && index.fields.includes(path));
  if (!order?.keys.some(({ path, ignoresCase }) => differs(path, ignoresCase))) return request;
  const keys = order.keys.map((key) => {
    const leading = indexes.find(
      (index) =>
        index.fields[0] === key.path &&
        index.signOf(0) > 0 &&
        index.numericPaths.length === 0 &&
        serves(index, [filter]),
    );
    const isCaseless = leading !== undefined && differs(key.path, key.ignoresCase) && !mayHoldText(reader, leading);
    return isCaseless ? { ...key, isCaseless } : key;
  });
  return { ...request, order: { ...order, keys } };
}

/** Whether its first field has strings, or objects or arrays, which lie between those and bytes. */
function mayHoldText(reader: Reader, index: OrderedIndex): boolean {
  return hasTagsBetween(reader, index, STRING, BINARY);
}
