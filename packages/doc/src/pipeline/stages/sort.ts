import { Sorter } from '../../execute/sorter.js';
import { needs } from '../../expression/checks.js';
import { collationOf } from '../../expression/collation.js';
import type { Variables } from '../../expression/expression.js';
import type { FieldValues } from '../../filter/predicate.js';
import { type SortKey, compareByKeys, orderOf, sortKey, sortValue } from '../../plan/order.js';
import { compareValues } from '../../value/compare.js';
import { fieldOf } from '../../value/path.js';
import { sizeOf } from '../../value/size.js';
import { type Fields, isPlainObject } from '../../value/value.js';
import { Holding } from '../memory.js';
import { type Context, type Flow, type Run, type Stage, isDue, union } from '../stage.js';
import { isEnvelopePath, refuseEnvelopePaths } from '../../value/envelope-paths.js';

interface Item {
  readonly document: Fields;
  readonly values: FieldValues;
  readonly position: number;
  bytes: number;
}

interface Sorting {
  readonly keys: readonly SortKey[];
  readonly compare: (a: Item, b: Item) => number;
  readonly wanted: number;
}

/** An item with its list of values, and its place in the sorter. */
const ITEM_BYTES = 144;

export function sort(operand: unknown, { variables }: Context): Stage {
  return sortStage(sortKeysOf('$sort', operand, variables), 'stable');
}

export function sortKeysOf(owner: string, operand: unknown, variables: Variables): SortKey[] {
  const pairs = isPlainObject(operand) ? Object.entries(operand) : [];
  if (pairs.length === 0 || pairs.some(([, sign]) => sign !== 1 && sign !== -1)) {
    throw needs(owner, 'one or more fields, each with 1 or -1', operand);
  }
  const keys = pairs.map(([path, sign]) => {
    if (path.startsWith('$') && !isEnvelopePath(path)) throw needs(owner, 'the name of a field, without $', path);
    return sortKey(path, sign === 1 ? 'asc' : 'desc');
  });
  return collatedKeys(keys, variables);
}

export function collatedKeys(keys: readonly SortKey[], variables: Variables): SortKey[] {
  const { ignoresCase } = collationOf(variables);
  return keys.map((key) => (ignoresCase ? { ...key, ignoresCase } : key));
}

function sortValuesOf(document: Fields, keys: readonly SortKey[]): FieldValues {
  return keys.map((key) => sortValue(fieldOf(document, key.steps[0]), key));
}

/** Ties keep their order, or go by `_id` as they do in a query. */
export function sortStage(written: readonly SortKey[], ties: 'byId' | 'stable'): Stage {
  const { keys, idSign } = ties === 'byId' ? orderOf(written) : { keys: written, idSign: 0 };
  const compare = (a: Item, b: Item): number =>
    compareByKeys(a.values, b.values, keys) ||
    (idSign && compareValues(a.document._id, b.document._id) * idSign) ||
    a.position - b.position;
  return {
    name: '$sort',
    clause: { kind: 'sort', keys: written, ties },
    sharesNothing: true,
    needs: (later) => union(later, [...keys.map(({ steps }) => steps[0]), ...(idSign ? ['_id'] : [])]),
    explain: (_, wanted) => (wanted < Infinity ? { limit: wanted } : {}),
    open: (input, run, wanted) => sorted({ keys, compare, wanted }, input, run),
  };
}

function* sorted({ keys, compare, wanted }: Sorting, input: Flow, { meter, memory }: Run): Flow {
  refuseEnvelopePaths('$sort', keys);
  const holding = new Holding(memory, '$sort');
  const sorter = new Sorter(compare, Math.max(1, wanted), meter);
  let position = 0;
  try {
    for (const document of input) {
      if (document === undefined) {
        yield;
        continue;
      }
      while (!sorter.trim()) yield;
      const item = { document, values: sortValuesOf(document, keys), position: position++, bytes: 0 };
      if (sorter.cutoff !== undefined && compare(item, sorter.cutoff) > 0) continue;
      item.bytes = ITEM_BYTES + sizeOf(document);
      sorter.add(item);
      holding.keep(item.bytes, sorter.size);
    }
    sorter.seal();
    for (let item; (item = sorter.take());) {
      holding.add(-Math.min(item.bytes, holding.bytes));
      yield item.document;
      if (isDue(meter)) yield;
    }
  } finally {
    holding.release();
  }
}
