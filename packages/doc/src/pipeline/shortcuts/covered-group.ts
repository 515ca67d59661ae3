// Runs a group on the keys of an index that has every path that it reads.
import { VarveError } from '#kv';
import type { ScopedView } from '../../catalog/view.js';
import { type Elements, KeyScan, type KeyScanOptions, coveringAccess } from '../../execute/key-scan.js';
import { type Job, PAUSE } from '../../execute/meter.js';
import type { Evaluate, Input } from '../../expression/expression.js';
import { type FieldValues, type ValueTest, valuePredicate } from '../../filter/predicate.js';
import { type FilterNode, allOf, conjunctsOf, leavesOf } from '../../filter/tree.js';
import { type Access, mayHoldArrays } from '../../plan/access.js';
import { isFreeOf } from '../../plan/oddities.js';
import type { Request } from '../../plan/request.js';
import { type Steps, joinPath } from '../../value/path.js';
import type { Fields } from '../../value/value.js';
import type { Plan } from '../plan.js';
import type { Flow, Run } from '../stage.js';
import { type Grouping, Groups, type Reading } from '../stages/groups.js';
import type { UnwoundGroup } from './unwound-group.js';

/** Whether a sum has come to depend on the order is asked after this many rows, and at the end. */
const ROWS_PER_LOOK = 64;

/** Gives each path a place in a list of values. */
class PathInput implements Input<FieldValues> {
  readonly paths: string[] = [];
  /** The places at which null and a missing field must be told apart, which a key cannot do. */
  readonly strictSlots = new Set<number>();
  isCoverable = true;
  readonly #readers: Evaluate<FieldValues>[] = [];
  #slotsRead: number[] = [];

  field(name: string): Evaluate<FieldValues> {
    return this.path([name]);
  }

  path(steps: Steps): Evaluate<FieldValues> {
    const slot = this.slotOf(steps);
    this.#slotsRead.push(slot);
    return (this.#readers[slot] ??= (values) => values[slot]);
  }

  whole(): () => Fields {
    this.isCoverable = false;
    return () => ({});
  }

  slotOf(steps: Steps): number {
    const path = joinPath(steps);
    if (steps[0].startsWith('$')) this.isCoverable = false;
    return this.paths.includes(path) ? this.paths.indexOf(path) : this.paths.push(path) - 1;
  }

  /** Notes what it reads. True if it gives one path just as it is. */
  note(reading: Reading, { takesMissingAsNull }: { takesMissingAsNull: boolean }): boolean {
    this.#slotsRead = [];
    const isPlain = this.#readers.includes(reading(this));
    if (!isPlain || !takesMissingAsNull) for (const slot of this.#slotsRead) this.strictSlots.add(slot);
    return isPlain;
  }
}

/** How the keys are read. */
interface Cover {
  readonly access: Access;
  readonly input: PathInput;
  readonly repeats: KeyScanOptions['repeats'];
  /** For unwound elements: their place among the values, and which of them reach the group. */
  readonly elementSlot?: number;
  readonly accepts?: ValueTest;
}

/** Undefined if no index serves, or if it turns out that keys cannot give what documents would. */
export function* coveredGroup(view: ScopedView, request: Request, grouping: Grouping, run: Run): Job<Flow | undefined> {
  const read = mayBeCovered(view, request) ? readingsOf(grouping) : undefined;
  if (read === undefined || read.input.paths.length === 0) return undefined;
  const access = coveringAccess(view, request, read.input.paths);
  return access && (yield* groupKeys(view, request, grouping, run, { ...read, access }));
}

/** Whether a plan starts by counting the documents of each key, which an index has. */
export function isCoveredCount(view: ScopedView, { request, stages }: Plan): boolean {
  const grouping = stages.at(0)?.grouping;
  const read = grouping && mayBeCovered(view, request) ? readingsOf(grouping) : undefined;
  return read?.repeats === 'counted' && coveringAccess(view, request, read.input.paths) !== undefined;
}

/** `coveredGroup`, after an `$unwind`. `required`: what each unwound document meets that has a part in the results. */
export function* coveredUnwoundGroup(
  view: ScopedView,
  given: Request,
  { unwinding: { steps, preserves }, filter, grouping }: UnwoundGroup,
  required: readonly FilterNode[],
  run: Run,
): Job<Flow | undefined> {
  const read = mayBeCovered(view, given) ? readingsOf(grouping) : undefined;
  if (read === undefined) return undefined;
  const path = joinPath(steps);
  const isOfElement = (node: FilterNode): boolean =>
    leavesOf(node).every((leaf) => leaf.kind === 'condition' && leaf.path === path);
  const isBeside = (node: FilterNode): boolean =>
    leavesOf(node).every((leaf) => leaf.kind === 'condition' && leaf.steps[0] !== steps[0]);
  const request = { ...given, filter: allOf([given.filter, ...required.filter((node) => !isOfElement(node))]) };
  if (!isBeside(request.filter) || (filter && !isOfElement(filter))) return undefined;
  const { input } = read;
  const elementSlot = input.slotOf(steps);
  if (filter && preserves) input.strictSlots.add(elementSlot);
  const elements: Elements = { path, conjuncts: required.filter(isOfElement) };
  const access = coveringAccess(view, request, input.paths, elements);
  if (access === undefined) return undefined;
  const index = access.index!;
  const fieldNumber = index.fields.indexOf(path);
  const { meter } = run;
  const sponsor = {
    reader: view.reader,
    collection: view.collection!,
    meter,
    mayPause: meter.pauseAt < Infinity,
    readsAll: () => conjunctsOf(request.filter).length === 0 && required.length === 0,
  };
  if (mayHoldArrays(index, fieldNumber) && !isFreeOf('uneven', index, fieldNumber, sponsor)) return undefined;
  const matches = filter && valuePredicate(filter);
  const accepts: ValueTest = (value) => (value === null ? preserves : (matches?.(value) ?? true));
  return yield* groupKeys(view, request, grouping, run, { ...read, access, elementSlot, accepts });
}

/** It spares most groups the search for their paths. */
function mayBeCovered({ collection }: ScopedView, { names }: Request): boolean {
  if (collection === undefined || names === undefined) return false;
  return collection.orderedIndexes.some(({ keyPaths }) =>
    names.every((name) => keyPaths.some((steps) => steps[0] === name)),
  );
}

function readingsOf({ key, outputs, isOneGroup }: Grouping): Pick<Cover, 'input' | 'repeats'> | undefined {
  if (!outputs.every(({ kind, isOrderFree }) => isOrderFree || kind === 'sum')) return undefined;
  const input = new PathInput();
  const isPlain = input.note(key, { takesMissingAsNull: true });
  const arePlain = outputs.map(({ reading, kind }) =>
    input.note(reading, { takesMissingAsNull: kind !== undefined && kind !== 'set' }),
  );
  if (!input.isCoverable) return undefined;
  if (isPlain && outputs.every(({ kind }) => kind === 'count')) return { input, repeats: 'counted' };
  const areSets = outputs.every(({ kind }, i) => arePlain[i] && kind === 'set');
  return { input, repeats: areSets && (isPlain || isOneGroup) ? 'skipped' : undefined };
}

function* groupKeys(
  view: ScopedView,
  request: Request,
  grouping: Grouping,
  run: Run,
  cover: Cover,
): Job<Flow | undefined> {
  const { access, input, repeats } = cover;
  const groups = new Groups(grouping, input, run);
  const scan = new KeyScan(view, request, run.meter, { access, paths: input.paths, repeats });
  let isExact: boolean | typeof PAUSE = false;
  try {
    while ((isExact = addKeys(scan, groups, cover)) === PAUSE) yield;
  } catch (error) {
    // Another document may come first in the order, with another error.
    if (!(error instanceof VarveError) || error.code !== 'InvalidQuery') throw error;
    isExact = false;
  } finally {
    scan.close();
    if (!isExact) groups.release();
  }
  return isExact ? groups.results() : undefined;
}

/** False as soon as the keys will not do. */
function addKeys(scan: KeyScan, groups: Groups<FieldValues>, cover: Cover): boolean | typeof PAUSE {
  const { elementSlot = -1, accepts } = cover;
  const strictSlots = [...cover.input.strictSlots];
  const { values } = scan;
  const isUnclear = (slot: number): boolean => values[slot] === null;
  for (let rowCount = 0; ; rowCount++) {
    const step = scan.next();
    if (step !== true) return step === undefined ? groups.isOrderFree() : step;
    if (accepts !== undefined && !accepts(values[elementSlot])) continue;
    if (strictSlots.length > 0 && strictSlots.some(isUnclear)) return false;
    groups.add(values, scan.weight);
    if (rowCount % ROWS_PER_LOOK === 0 && !groups.isLastOrderFree()) return false;
  }
}
