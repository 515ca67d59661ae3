// The stages that need no more than the document in hand.
import { asInteger, needs } from '../../expression/checks.js';
import { collationOf } from '../../expression/collation.js';
import type { Operand, Variables } from '../../expression/expression.js';
import type { Reshaping } from '../../expression/reshape/stages.js';
import { ignoringCase } from '../../filter/ignore-case.js';
import { parseFilter } from '../../filter/parse.js';
import { documentPredicate } from '../../filter/predicate.js';
import { readyToRun } from '../../filter/ready.js';
import { type FilterNode, leavesOf, readsWholeDocument } from '../../filter/tree.js';
import { throughCopies } from '../narrowing.js';
import { type Context, type Flow, type Run, STAGE_COST, type Stage, union } from '../stage.js';
import { refuseEnvelopePaths } from '../../value/envelope-paths.js';

export function match(operand: unknown, { variables }: Context): Stage {
  if (operand === undefined) throw needs('$match', 'a filter', operand);
  return collatedMatch(parseFilter(operand, variables), variables);
}

export function collatedMatch(filter: FilterNode, variables: Variables): Stage {
  return matchStage(collationOf(variables).ignoresCase ? ignoringCase(filter) : filter);
}

export function skip(operand: unknown): Stage {
  return pageStage({ skip: asInteger('$skip', operand as Operand, 0), limit: Infinity });
}

export function limit(operand: unknown): Stage {
  return pageStage({ skip: 0, limit: asInteger('$limit', operand as Operand, 1) });
}

export function matchStage(filter: FilterNode): Stage {
  return {
    name: '$match',
    clause: { kind: 'match', filter },
    changes: [],
    sharesNothing: true,
    needs(later) {
      if (readsWholeDocument(filter)) return undefined;
      const names = leavesOf(filter).flatMap((leaf) => (leaf.kind === 'condition' ? leaf.steps[0] : leaf.names!));
      return union(later, names);
    },
    open: (input, run) => matching(filter, input, run),
  };
}

export function pageStage(page: { skip: number; limit: number }): Stage {
  return {
    name: page.limit < Infinity ? '$limit' : '$skip',
    clause: { kind: 'page', skip: page.skip, limit: page.limit },
    sharesNothing: true,
    needs: (later) => later,
    open: (input) => paged(page, input),
  };
}

export function reshapeStage(
  name: string,
  { apply, reads, changes, keeps }: Reshaping,
  copies?: Stage['copies'],
): Stage {
  return {
    name,
    changes,
    keeps,
    copies,
    narrow: copies && ((filter) => throughCopies(copies())(filter)),
    isOneToOne: true,
    needs: (later) => union(changes === undefined ? [] : later, reads),
    open: (input, run) => reshaped(apply, input, run),
  };
}

function* matching(filter: FilterNode, input: Flow, { meter }: Run): Flow {
  refuseEnvelopePaths(
    '$match',
    leavesOf(filter).filter((leaf) => leaf.kind === 'condition'),
  );
  const matches = documentPredicate(readyToRun(filter));
  for (const document of input) {
    meter.work += STAGE_COST;
    if (document === undefined || matches(document)) yield document;
  }
}

function* paged(page: { skip: number; limit: number }, input: Flow): Flow {
  if (page.limit === 0) return;
  const end = page.skip + page.limit;
  let seen = 0;
  for (const document of input) {
    if (document === undefined || ++seen > page.skip) yield document;
    if (seen === end) return;
  }
}

function* reshaped(apply: Reshaping['apply'], input: Flow, { meter }: Run): Flow {
  for (const document of input) {
    meter.work += STAGE_COST;
    yield document === undefined ? undefined : apply(document);
  }
}
