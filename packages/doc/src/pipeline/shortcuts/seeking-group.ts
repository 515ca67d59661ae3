// Runs a group on only its witnesses: the few documents of each key that decide its fields.
import type { ScopedView } from '../../catalog/view.js';
import { Execution, visitRows } from '../../execute/execution.js';
import type { Job } from '../../execute/meter.js';
import { allMatches, countMatches } from '../../execute/reads.js';
import { type Field, allOf, condition, conjunctsOf, not } from '../../filter/tree.js';
import { mayHoldArrays } from '../../plan/access.js';
import { givesOrder } from '../../plan/leg.js';
import { plan } from '../../plan/planner.js';
import { ANY_ONE, type Lead, type Request, isPaged } from '../../plan/request.js';
import { type Route, isCovered, isExact, isThinned } from '../../plan/route.js';
import { serves, sourcesOf } from '../../plan/sources.js';
import { extended } from '../../value/extended.js';
import { fieldOf } from '../../value/path.js';
import { sortValue } from '../../plan/order.js';
import { ValueMap } from '../../value/value-map.js';
import type { Fields, Value } from '../../value/value.js';
import { Holding } from '../memory.js';
import { documentsFrom, forDocuments, openOnRequest } from '../source.js';
import { type Flow, PLAN_COST, type Run, type Stage, flowOfArray } from '../stage.js';
import { hasDirectRoute, isDirect } from './direct.js';
import { type GroupOutline, type Need, leadsOf } from './group-outline.js';

interface Grouping {
  readonly stage: Stage;
  readonly view: ScopedView;
  readonly request: Request;
  readonly run: Run;
  readonly leads: readonly Lead[];
  /** The fields that hold the number of a group's documents. */
  readonly counted: readonly string[];
}

/** `stage`, with a shortcut if it has an outline. */
export function seeking(stage: Stage, outline: GroupOutline | undefined): Stage {
  if (outline === undefined) return stage;
  const shortcut: Stage['shortcut'] = (view, request, run) => groupsBySeeks(outline, { stage, view, request, run });
  return extended(stage, { shortcut });
}

function* groupsBySeeks(
  { key, needs }: GroupOutline,
  { stage, view, request, run }: Omit<Grouping, 'leads' | 'counted'>,
): Job<Flow | undefined> {
  const leads = view.collection === undefined || isPaged(request) ? undefined : leadsOf(needs, request.order);
  if (leads === undefined) return undefined;
  const grouping = { stage, view, request, run, leads, counted: countedBy(needs) };
  return yield* key ? groupsByKey(grouping, key) : soleGroup(grouping, needs);
}

function countedBy(needs: readonly Need[]): string[] {
  return needs.filter((need) => need.kind === 'count').map(({ name }) => name);
}

/** Leaves it to the planner whether seeking the witnesses costs less than reading every match. */
function* groupsByKey({ stage, view, request, run, leads, counted }: Grouping, key: Field): Job<Flow | undefined> {
  const witnesses = { path: key.path, leads: leads.length > 0 ? leads : ANY_ONE };
  const thinned = extended(request, { witnesses, isStreamed: false });
  if (counted.length === 0) return openOnRequest(stage, view, thinned, run);
  // A tally alone counts runs of keys, whatever their length.
  if (leads.length === 0 || key.steps.length > 1) return undefined;
  const tally = extended(allMatches(request.filter, key.steps), { hint: request.hint, isTally: true });
  const routesOf = (asked: Request): Route[] => plan(view.reader, view.collection!, asked);
  const countsKeys = (route: Route): boolean => isExact(route) && isCovered(route, tally);
  if (!routesOf(thinned).some(isThinned) || !routesOf(tally).some(countsKeys)) return undefined;
  const holding = new Holding(run.memory, stage.name);
  const counts = new ValueMap((value) => {
    holding.add(ValueMap.bytesOfEntry(value));
    return { count: 0 };
  });
  yield* visitRows(view, tally, run.meter, (row, { selection }) => {
    counts.obtain(row.comparands(selection!)[0] ?? null).count += row.weight ?? 1;
  });
  return withCounts(openOnRequest(stage, view, thinned, run), counted, (id) => counts.obtain(id).count, holding);
}

/** Finds the witnesses by a query for each lead, if those together cost less than one reading of every match. */
function* soleGroup(grouping: Grouping, needs: readonly Need[]): Job<Flow | undefined> {
  const { stage, view, request, run, leads, counted } = grouping;
  // The witnesses come lead by lead, so a list would take in the others, and `$top` might prefer one that ties.
  if (leads.length > 1 && (needs.some(({ kind }) => kind === 'top') || leads.some(({ limit }) => limit > 1)))
    return undefined;
  if (!leads.every((lead) => sortsByPlainValues(view, request, lead))) return undefined;
  const { filter, names, hint } = request;
  const planned = ({ order, limit }: Lead, asked = filter): Execution => {
    run.meter.work += PLAN_COST;
    return new Execution(view, forDocuments({ filter: asked, order, skip: 0, limit, names, hint }), run.meter);
  };
  const queries = (leads.length > 0 ? leads : ANY_ONE).map((lead) => planned(lead));
  if (leads.length > 1 || (leads.length > 0 && counted.length > 0)) {
    const isCountCheap =
      counted.length === 0 ||
      conjunctsOf(filter).length === 0 ||
      isDirect(view, extended(allMatches(filter), { hint }));
    if (!isCountCheap || !queries.every(hasDirectRoute)) return undefined;
  }
  // Sorting all the matches for one extreme costs more than folding them.
  if (leads.length === 1 && leads[0].order!.idSign === 0 && !queries[0].routes.some(usesOrder)) return undefined;
  const count = counted.length > 0 ? yield* countMatches(view, request, run.meter) : undefined;
  const documents: Fields[] = [];
  for (let i = 0; i < queries.length && count !== 0 && (i === 0 || documents.length > 0); i++) {
    yield* collect(documentsFrom(queries[i], names), documents);
    const lead = leads.at(i);
    const lowest = lead?.passesNulls && documents.length > 0 ? lead.order!.keys[0] : undefined;
    if (lowest === undefined || sortValue(fieldOf(documents.at(-1), lowest.steps[0]), lowest) !== null) continue;
    const isNotNull = not(condition(lowest, { operator: '$in', values: [null] }));
    yield* collect(documentsFrom(planned(lead!, allOf([filter, isNotNull])), names), documents);
  }
  const groups = stage.open(flowOfArray(documents), run, Infinity);
  return count === undefined ? groups : withCounts(groups, counted, () => count);
}

function usesOrder(route: Route): boolean {
  return givesOrder(route) || route.legs.some(({ maxEntries }) => maxEntries !== undefined);
}

/** An array would sort by another element in each direction, and is no extreme by any of them. */
function sortsByPlainValues({ collection }: ScopedView, request: Request, { order }: Lead): boolean {
  const { indexes } = sourcesOf(collection!, request);
  return order!.keys.every(({ path }) =>
    indexes.some((index) => {
      const fieldNumber = index.numericPaths.length === 0 ? index.fields.indexOf(path) : -1;
      return fieldNumber >= 0 && !mayHoldArrays(index, fieldNumber) && serves(index, [request.filter]);
    }),
  );
}

function* collect(flow: Flow, documents: Fields[]): Job<void> {
  for (const document of flow) {
    if (document === undefined) yield;
    else documents.push(document);
  }
}

/** `holding` is released at the end. */
function* withCounts(groups: Flow, names: readonly string[], countOf: (id: Value) => number, holding?: Holding): Flow {
  try {
    for (const group of groups) {
      if (group !== undefined) for (const name of names) group[name] = countOf(group._id!);
      yield group;
    }
  } finally {
    holding?.release();
  }
}
