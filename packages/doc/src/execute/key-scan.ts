// Reads the values of some paths from the keys of an index alone, in no promised order.
import { monotonicMs } from '#kv';
import type { View } from '../catalog/view.js';
import type { FieldValues } from '../filter/predicate.js';
import { type FilterNode, conjunctsOf } from '../filter/tree.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { type Access, indexAccesses, isNarrowed } from '../plan/access.js';
import { guardMultikeyFields } from '../plan/guards.js';
import { plainLeg } from '../plan/leg.js';
import type { Sign } from '../plan/order.js';
import { type Request, isPaged } from '../plan/request.js';
import { routeOf } from '../plan/route.js';
import { accessesOf, serves, sourcesOf } from '../plan/sources.js';
import { isNullAt, readScalar, skipComponent } from '../value/key-reader.js';
import { DIGEST_BYTES, MAX_WHOLE_BYTES } from '../value/tags.js';
import { type Meter, PAUSE, type Pause } from './meter.js';
import { SeekingWalk, walkOf } from './seeking-walk.js';
import { ObservedRows } from './slow-queries.js';
import { TallyWalk } from './tally-walk.js';
import { unexpired, withTime } from './unexpired.js';
import type { Walk } from './walk.js';

/** The one path that may hold arrays, for a caller that wants their elements. */
export interface Elements {
  readonly path: string;
  /** Only the elements that meet these are wanted. Others may come too. */
  readonly conjuncts: readonly FilterNode[];
}

/** An access that has every path, and one entry for each match, or for each distinct element of one. */
export function coveringAccess(
  view: View,
  request: Request,
  paths: readonly string[],
  elements?: Elements,
): Access | undefined {
  if (view.collection === undefined || isPaged(request)) return undefined;
  const sources = sourcesOf(view.collection, request);
  const indexes = sources.indexes.filter((index) => holdsPaths(index, paths, elements?.path));
  if (indexes.length === 0) return undefined;
  const own = conjunctsOf(unexpired(withTime(view), request.filter));
  const ofElements = elements?.conjuncts ?? [];
  const conjuncts = [...own, ...ofElements];
  const suits = (access: Access): boolean => {
    const { index, intervals, checks, isLookup, unmet, used } = access;
    if (isLookup || intervals.length === 0 || !unmet.every((node) => ofElements.includes(node))) return false;
    // A condition on the array chooses documents, whose other elements lie outside its bounds.
    if (elements && indexAccesses(index!, own)[0].boundFields & (1 << index!.fields.indexOf(elements.path)))
      return false;
    if (conjuncts.length === 0 || (checks.length === 0 && isNarrowed(access) && used.length > 0)) return true;
    // Which of two walks passes over less is for a race to tell.
    return accessesOf(sources, conjuncts).every((other) => other.index === index || other.boundFields === 0);
  };
  return indexes
    .filter((index) => serves(index, own))
    .flatMap((index) => indexAccesses(index, conjuncts))
    .filter(suits)
    .sort((a, b) => a.index!.fields.length - b.index!.fields.length)[0];
}

function holdsPaths(index: OrderedIndex, paths: readonly string[], elementPath: string | undefined): boolean {
  if (index.ignoresCase || index.numericPaths.length > 0) return false;
  const plainFields = elementPath === undefined ? -1 : ~(1 << index.fields.indexOf(elementPath));
  return (index.multikeyFields & plainFields) === 0 && paths.every((path) => index.fields.includes(path));
}

export interface KeyScanOptions {
  readonly access: Access;
  readonly paths: readonly string[];
  readonly isReverse?: boolean;
  /** Entries that follow each other and are alike in these paths may come as one, with their number or without. */
  readonly repeats?: 'counted' | 'skipped';
}

/** For a scan that gives the values of one path in this direction. Undefined if no index does. */
export function inOrderOf(
  view: View,
  request: Request,
  { path, sign }: { path: string; sign: Sign },
  elements?: Elements,
): KeyScanOptions | undefined {
  const access = coveringAccess(view, request, [path], elements);
  const fieldNumber = access?.index!.fields.indexOf(path);
  if (access === undefined || fieldNumber !== access.fixedFields) return undefined;
  return { access, paths: [path], isReverse: sign !== access.index!.signOf(fieldNumber) };
}

export class KeyScan {
  /** Of the current entry, by path. Null stands for a missing field too. Only what has changed is read anew. */
  readonly values: FieldValues;
  readonly #walk: Walk;
  /** The walk, if it is to skip repeats. */
  readonly #seeker: SeekingWalk | undefined;
  readonly #entries: Walk;
  readonly #prefixLength: number;
  /** For each field up to the last that is wanted: its place among the values or -1, and where it ends in `#lastKey`. */
  readonly #slots: number[];
  readonly #ends: number[];
  readonly #lastKey: Buffer;
  #lastLength = 0;

  constructor(
    view: View,
    request: Request,
    meter: Meter,
    { access, paths, isReverse = false, repeats }: KeyScanOptions,
  ) {
    const { reader, observer } = view;
    const { fields, prefix } = access.index!;
    const ground = { reader, collection: view.collection!, meter };
    const fieldCount = fields.findLastIndex((field) => paths.includes(field)) + 1;
    guardMultikeyFields(reader, access.index!);
    this.values = paths.map(() => undefined);
    this.#prefixLength = prefix.length;
    this.#slots = fields.slice(0, fieldCount).map((field) => paths.indexOf(field));
    this.#ends = this.#slots.map(() => Infinity);
    this.#lastKey = Buffer.allocUnsafe(prefix.length + fieldCount * (MAX_WHOLE_BYTES + DIGEST_BYTES));
    const hasRuns = fieldCount <= access.fixedFields + paths.length;
    const isCounted = hasRuns && repeats === 'counted' && access.checks.length === 0;
    this.#seeker = hasRuns && repeats === 'skipped' ? new SeekingWalk(ground, access, isReverse) : undefined;
    this.#walk =
      this.#seeker ?? (isCounted ? new TallyWalk(ground, access, fieldCount) : walkOf(ground, access, isReverse));
    const observed = observer && { ...ground, request, route: routeOf(plainLeg(access), request) };
    this.#entries = observed ? new ObservedRows(this.#walk, observed, observer, monotonicMs()) : this.#walk;
  }

  /** How many entries the current one stands for. */
  get weight(): number {
    return this.#walk.weight ?? 1;
  }

  /** Undefined at the end. False for an object, bytes or a cut value, which only the document can give: stop there. */
  next(): boolean | Pause | undefined {
    const entry = this.#entries.next();
    if (!entry) return entry === PAUSE ? PAUSE : undefined;
    const { keyBytes } = entry;
    const lastKey = this.#lastKey;
    const ends = this.#ends;
    let start = this.#prefixLength;
    let same = start;
    for (const length = this.#lastLength; same < length && keyBytes[same] === lastKey[same];) same++;
    for (let i = 0; i < ends.length; start = ends[i++]) {
      if (ends[i] <= same) continue;
      ends[i] = skipComponent(keyBytes, start);
      const slot = this.#slots[i];
      if (slot < 0) continue;
      if (ends[i] - start > MAX_WHOLE_BYTES) return false;
      const value = readScalar(keyBytes, start);
      if (value === undefined && !isNullAt(keyBytes, start)) return false;
      this.values[slot] = value ?? null;
    }
    for (; same < start; same++) lastKey[same] = keyBytes[same];
    this.#lastLength = start;
    this.#seeker?.leave(ends.length);
    return true;
  }

  close(): void {
    this.#entries.close();
  }
}
