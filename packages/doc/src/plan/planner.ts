import type { Reader } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import { type FilterNode, allOf, conjunctsOf } from '../filter/tree.js';
import { type Access, type Delivery, UNORDERED, accessesOf, deliveryOf, hasAtMostOne } from './access.js';
import { BY_ID, type Order } from './order.js';
import { surveyFails } from './survey.js';
import { type Walk, walk } from './walk.js';

export interface Plan {
  /** More than one for an `$or`, whose branches are read in turn. */
  readonly accesses: readonly Access[];
  readonly delivery: Delivery;
  /** What is left to ask of each document that the accesses reach. */
  readonly residual: FilterNode | undefined;
}

interface Candidate {
  readonly accesses: readonly Access[];
  readonly delivery: Delivery;
}

/** An index that gives the order can stop early. It loses only to one with about this few entries per wanted row. */
const ENTRIES_PER_WANTED_ROW = 16;

/** Chooses how to find the first `wanted` matches. Without an order, any will do. */
export function plan(
  reader: Reader,
  collection: OpenCollection,
  filter: FilterNode,
  order: Order | undefined,
  wanted: number,
): Plan {
  const conjuncts = conjunctsOf(filter);
  const { accesses, delivery } = choose(reader, collection, conjuncts, order, wanted);
  if (accesses.some((access) => surveyFails(reader, collection, access)))
    return plan(reader, collection, filter, order, wanted);
  // A branch of an $or satisfies only its own parts, which are not among the conjuncts.
  const { satisfied } = accesses[0];
  const rest = conjuncts.filter((node) => !satisfied.includes(node));
  return { accesses, delivery, residual: rest.length === 0 ? undefined : allOf(rest) };
}

function choose(
  reader: Reader,
  collection: OpenCollection,
  conjuncts: readonly FilterNode[],
  order: Order | undefined,
  wanted: number,
): Candidate {
  const accesses = accessesOf(collection, conjuncts);
  const candidateOf = (access: Access): Candidate => ({
    accesses: [access],
    delivery: deliveryOf(access, order ?? BY_ID),
  });
  const certain = accesses.find(hasAtMostOne);
  if (certain !== undefined) return candidateOf(certain);

  const all = accesses.map(candidateOf).sort(byPromise);
  const narrowed = all.filter(({ accesses: [access] }, i) => {
    const isOutdone = ({ accesses: [better] }: Candidate): boolean =>
      access.used.every((node) => better.used.includes(node));
    return access.boundFields > 0 && !all.slice(0, i).some(isOutdone);
  });
  for (const node of conjuncts) {
    const branches = node.kind === 'or' ? unionOf(reader, collection, node.children) : undefined;
    if (branches !== undefined) narrowed.push({ accesses: branches, delivery: UNORDERED });
  }
  const hasSort = order !== undefined && order.keys.length > 0;
  const ordered = all.find(
    ({ accesses: [access], delivery }) =>
      givesOrder(delivery) &&
      (hasSort || access.boundFields > 0 || (narrowed.length === 0 && access.index === undefined)),
  );
  if (narrowed.length === 0) return ordered ?? candidateOf(accesses[0]);
  const stopsEarly = ordered !== undefined && order !== undefined && wanted < Infinity;
  if (narrowed.length === 1 && (!stopsEarly || narrowed[0] === ordered)) return narrowed[0];
  if (!stopsEarly) return shortest(reader, collection, narrowed, Infinity)!;
  const rivals = narrowed.filter((candidate) => candidate !== ordered);
  // With a narrow index at hand, walking a whole other index for its order is a gamble: count further before taking it.
  const isGamble = ordered.accesses[0].boundFields === 0;
  const entries = wanted * ENTRIES_PER_WANTED_ROW * (isGamble ? ENTRIES_PER_WANTED_ROW : 1);
  return shortest(reader, collection, isGamble ? rivals : [ordered, ...rivals], entries) ?? ordered;
}

function givesOrder({ isComplete, sortedKeys }: Delivery): boolean {
  return isComplete || sortedKeys > 0;
}

/** More conditions used, then more of the order given, then shorter keys. */
function byPromise(a: Candidate, b: Candidate): number {
  return (
    b.accesses[0].used.length - a.accesses[0].used.length ||
    b.delivery.sortedKeys - a.delivery.sortedKeys ||
    Number(b.delivery.isComplete) - Number(a.delivery.isComplete) ||
    (a.accesses[0].index?.fields.length ?? 0) - (b.accesses[0].index?.fields.length ?? 0)
  );
}

/** Undefined if some branch would need a full scan anyway. */
function unionOf(reader: Reader, collection: OpenCollection, branches: readonly FilterNode[]): Access[] | undefined {
  const union: Access[] = [];
  for (const branch of branches) {
    const { accesses } = choose(reader, collection, conjunctsOf(branch), undefined, Infinity);
    if (accesses[0].boundFields === 0) return undefined;
    for (const access of accesses) union.push(access);
  }
  return union;
}

/**
 * Steps through all candidates side by side, and gives the first to run out within `maxEntries`. That measures
 * selectivity exactly with no statistics to keep, for a few cursor steps per entry that the winner reads anyway.
 */
function shortest(
  reader: Reader,
  collection: OpenCollection,
  candidates: Candidate[],
  maxEntries: number,
): Candidate | undefined {
  const runners = candidates.map((candidate) => ({ candidate, started: 0, current: undefined as Walk | undefined }));
  try {
    for (let entries = 0; entries <= maxEntries; entries++) {
      for (const runner of runners) {
        while (runner.current?.next() === undefined) {
          const access = runner.candidate.accesses.at(runner.started++);
          if (access === undefined) return runner.candidate;
          runner.current?.close();
          runner.current = undefined;
          runner.current = walk(reader, (access.index ?? collection).prefix, access, false);
        }
      }
    }
    return undefined;
  } finally {
    for (const { current } of runners) current?.close();
  }
}
