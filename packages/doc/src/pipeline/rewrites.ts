// Other lists of stages that give the same results for less work. None depends on the indexes.
import { mayThrow } from '../filter/ready.js';
import type { SortKey } from '../plan/order.js';
import { joinPath } from '../value/path.js';
import { isStreaming, keepingTies, leadsToLimit, leavesAlone, readsEnvelope } from './rearrange.js';
import type { Names, Stage } from './stage.js';
import { pageStage } from './stages/simple.js';
import { sortStage } from './stages/sort.js';

/** Gives both sides of each `$unionWith` the filter that follows it, and a limited sort. */
export function withUnionsNarrowed(given: readonly Stage[]): Stage[] | undefined {
  if (!given.some(({ followedBy }) => followedBy) || given.some(readsEnvelope)) return undefined;
  const stages = [...given];
  for (let at = stages.length - 1; at >= 0; at--) {
    const { followedBy } = stages[at];
    if (followedBy === undefined) continue;
    const next = stages.at(at + 1)?.clause;
    const shared = next?.kind === 'match' && !mayThrow(next.filter) ? stages.splice(at + 1, 1) : [];
    const page = stages.at(at + 2)?.clause;
    if (stages.at(at + 1)?.clause?.kind === 'sort' && page?.kind === 'page' && page.limit < Infinity)
      shared.push(...keepingTies([stages[at + 1]]), pageStage({ skip: 0, limit: page.skip + page.limit }));
    if (shared.length > 0) stages.splice(at, 1, ...shared, followedBy(shared));
  }
  return stages;
}

/** Leaves out the stages that give one document for each, and make nothing that a later one reads. */
export function withoutUnread(given: readonly Stage[]): Stage[] | undefined {
  if (!given.some(({ isOneToOne }) => isOneToOne) || given.some(readsEnvelope)) return undefined;
  let kept: Stage[] = [];
  let later: Names;
  for (const stage of given.toReversed()) {
    const { isOneToOne, changes } = stage;
    if (isOneToOne && later?.every((name) => changes?.includes(name) === false)) {
      kept = keepingTies(kept);
    } else {
      kept.unshift(stage);
      later = stage.needs(later);
    }
  }
  return kept.length < given.length ? kept : undefined;
}

/** Gives a limited sort to the planner, if the stages before it at most rename its fields, and crossing them `pays`. */
export function withSortFirst(
  stages: readonly Stage[],
  pays: (crossed: readonly Stage[]) => boolean,
): Stage[] | undefined {
  const from = stages.findIndex((stage) => !isStreaming(stage));
  const to = stages.findIndex(({ clause }) => clause?.kind !== 'match');
  const clause = from > to ? stages[from].clause : undefined;
  const later = stages.slice(from + 1);
  if (clause?.kind !== 'sort' || readsEnvelope(stages[from]) || !leadsToLimit(later)) return undefined;
  const crossed = stages.slice(to, from);
  const isById = clause.ties === 'byId';
  if (!pays(crossed) || (isById && !crossed.every((stage) => leavesAlone(stage, '_id')))) return undefined;
  const keys = clause.keys.map((key) => crossed.reduceRight<SortKey | undefined>(keyBefore, key));
  if (!keys.every((key) => key !== undefined)) return undefined;
  const sort = sortStage(keys, isById ? 'byId' : 'stable');
  return [...stages.slice(0, to), ...keepingTies([sort]), ...crossed, ...later];
}

function keyBefore(key: SortKey | undefined, stage: Stage): SortKey | undefined {
  if (key === undefined || leavesAlone(stage, key.steps[0])) return key;
  const [name, ...rest] = key.steps;
  const source = stage.copies?.().find(({ target }) => target[0] === name)?.source;
  if (source?.length !== 1 || source[0].startsWith('$')) return undefined;
  const steps = [...source, ...rest];
  return { ...key, path: joinPath(steps), steps };
}
