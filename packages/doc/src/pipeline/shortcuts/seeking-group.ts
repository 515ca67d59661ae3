// Runs a group on only its witnesses: the few documents of each key that decide its fields, each found by a query.
import type { ScopedView } from '../../catalog/view.js';
import { visitRows } from '../../execute/execution.js';
import type { Job } from '../../execute/meter.js';
import { countMatches } from '../../execute/reads.js';
import { type Field, allOf, condition, not } from '../../filter/tree.js';
import { mayHoldArrays } from '../../plan/access.js';
import { BY_ID, type Order, type Sign, orderKeepingTies, sortValue } from '../../plan/order.js';
import { type Request, isPaged } from '../../plan/request.js';
import { serves, sourcesOf } from '../../plan/sources.js';
import { extended } from '../../value/extended.js';
import { fieldOf } from '../../value/path.js';
import type { Fields, Value } from '../../value/value.js';
import { decoderOf } from '../source.js';
import { type Flow, PLAN_COST, type Run, type Stage, flowOfArray } from '../stage.js';
import { isDirect } from './direct.js';
import { groupKeys } from './group-keys.js';
import type { GroupOutline, Need } from './group-outline.js';

/** A query costs about as much as grouping this many rows: if they are sorted and decoded, and if not. */
const SORTED_ROWS_PER_QUERY = 8;
const ROWS_PER_QUERY = 40;
/** A longer list is left to the accumulators, which count what they hold. */
const MAX_WITNESSES = 256;
/** Starting the stage costs as much as a query, so it takes the witnesses of several keys at once. */
const WITNESSES_PER_START = 16;

/** `stage`, with a shortcut if it has an outline. */
export function seeking(stage: Stage, outline: GroupOutline | undefined): Stage {
  if (outline === undefined) return stage;
  const shortcut: Stage['shortcut'] = (view, request, run) => groupBySeeks(stage, outline, { view, request, run });
  return extended(stage, { shortcut });
}

interface Ground {
  readonly view: ScopedView;
  readonly request: Request;
  readonly run: Run;
}

function* groupBySeeks(stage: Stage, { key, needs }: GroupOutline, ground: Ground): Job<Flow | undefined> {
  const { view, request, run } = ground;
  if (view.collection === undefined || isPaged(request)) return undefined;
  const witnesses = witnessesOf(needs, request);
  if (witnesses === undefined || !witnesses.every((witness) => sortsByPlainValues(view, witness))) return undefined;
  const counted = needs.flatMap((need) => (need.kind === 'count' ? need.name : []));
  const queries = counted.length === 0 ? witnesses : [...witnesses, { ...request, order: undefined }];
  const groupsOf = (values: readonly Value[]): Flow => groups(stage, ground, { key, witnesses, counted }, values);
  if (key === undefined) {
    return queries.length <= 1 || queries.every((query) => isDirect(view, query)) ? groupsOf([null]) : undefined;
  }
  // A tally counts runs of keys, whatever their length.
  if (witnesses.length === 0 && counted.length > 0) return undefined;
  const rowsPerQuery = request.order?.keys.length || !request.names ? SORTED_ROWS_PER_QUERY : ROWS_PER_QUERY;
  const minRows = rowsPerQuery * Math.max(1, queries.length);
  const values = yield* groupKeys(view, request, { path: key.path, minRows }, run.meter);
  if (values === undefined) return undefined;
  const sample = values.at(-1) ?? null;
  return queries.every((query) => isDirect(view, within(query, key, sample))) ? groupsOf(values) : undefined;
}

/** In the order in which the accumulators must meet their documents. Undefined if those would disturb each other. */
function witnessesOf(needs: readonly Need[], request: Request): Request[] | undefined {
  const places = { first: 0, top: 1, extreme: 2, last: 3, count: 4 };
  const byIdentity = new Map<string, Request>();
  let isAlone = false;
  for (const need of needs.toSorted((a, b) => places[a.kind] - places[b.kind])) {
    if (need.kind === 'count') continue;
    if (need.kind === 'top' && request.order !== BY_ID) return undefined;
    const witness = witnessOf(need, request);
    if (witness.limit > MAX_WITNESSES) return undefined;
    // A list would take in the other witnesses, and `$top` might prefer one that ties.
    isAlone ||= need.kind === 'top' || witness.limit > 1;
    const identity = JSON.stringify([need.kind, witness.order]);
    if (witness.limit > (byIdentity.get(identity)?.limit ?? 0)) byIdentity.set(identity, witness);
  }
  return isAlone && byIdentity.size > 1 ? undefined : [...byIdentity.values()];
}

function witnessOf(need: Exclude<Need, { kind: 'count' }>, request: Request): Request {
  const whole = { ...request, names: undefined, isStreamed: false };
  if (need.kind === 'top') return { ...whole, order: orderKeepingTies(need.keys), limit: need.limit };
  if (need.kind !== 'extreme') {
    return { ...whole, order: need.kind === 'first' ? request.order : reversed(request.order!), limit: need.limit };
  }
  const { key } = need;
  const order: Order = key.path === '_id' ? { keys: [], idSign: key.sign } : { keys: [key], idSign: 0 };
  return { ...whole, order, limit: 1 };
}

function reversed({ keys, idSign }: Order): Order {
  return { keys: keys.map((key) => ({ ...key, sign: -key.sign as Sign })), idSign: -idSign as Sign };
}

/** An array would sort by another element in each direction, and is no extreme by any of them. */
function sortsByPlainValues({ collection }: ScopedView, request: Request): boolean {
  const { indexes } = sourcesOf(collection!, request);
  return request.order!.keys.every(({ path }) =>
    indexes.some((index) => {
      const fieldNumber = index.numericPaths.length === 0 ? index.fields.indexOf(path) : -1;
      return fieldNumber >= 0 && !mayHoldArrays(index, fieldNumber) && serves(index, [request.filter]);
    }),
  );
}

function equalTo(field: Field, value: Value): Request['filter'] {
  return condition(field, { operator: '$in', values: [value] });
}

function within(request: Request, key: Field | undefined, value: Value): Request {
  return key ? { ...request, filter: allOf([request.filter, equalTo(key, value)]) } : request;
}

interface Grouping {
  readonly key: Field | undefined;
  readonly witnesses: readonly Request[];
  /** The fields that hold the number of a group's documents. */
  readonly counted: readonly string[];
}

/** `values` are in sort order, as the stage gives its groups. */
function* groups(stage: Stage, ground: Ground, grouping: Grouping, values: readonly Value[]): Flow {
  for (let at = 0; at < values.length;) {
    const documents: Fields[] = [];
    const counts: (number | undefined)[] = [];
    while (at < values.length && documents.length < WITNESSES_PER_START) {
      const found = yield* evidenceOf(ground, grouping, values[at++]);
      if (found.documents.length > 0) counts.push(found.count);
      documents.push(...found.documents);
    }
    for (const group of stage.open(flowOfArray(documents), ground.run, Infinity)) {
      const count = group && counts.shift();
      if (group !== undefined) for (const name of grouping.counted) group[name] = count!;
      yield group;
    }
  }
}

/** The witnesses of one key, which are none if it has no documents. */
function* evidenceOf(
  { view, request, run: { meter } }: Ground,
  { key, witnesses, counted }: Grouping,
  value: Value,
): Job<{ documents: Fields[]; count?: number }> {
  const decode = decoderOf(view.collection!, request.names);
  const documents: Fields[] = [];
  const read = (query: Request): Job<void> => {
    meter.work += PLAN_COST;
    return visitRows(view, query, meter, (row) => documents.push(decode(row.id(), row.stored())));
  };
  for (const witness of witnesses) {
    const query = within(witness, key, value);
    yield* read(query);
    if (documents.length === 0) return { documents };
    // Null comes first going up, and is no minimum.
    const [lowest] = witness.order!.keys;
    if (
      witness.order!.idSign === 0 &&
      lowest.sign > 0 &&
      sortValue(fieldOf(documents.at(-1), lowest.steps[0]), lowest) === null
    ) {
      yield* read({ ...query, filter: allOf([query.filter, not(equalTo(lowest, null))]) });
    }
  }
  const all = within(request, key, value);
  const count = counted.length > 0 ? yield* countMatches(view, all, meter) : undefined;
  // Any document will do to name the group.
  if (documents.length === 0 && count !== 0) yield* read({ ...all, order: undefined, limit: 1, names: undefined });
  return { documents, count };
}
