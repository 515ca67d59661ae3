// What the fields of some documents hold.
import { type Value, escapeField } from '#doc';
import type { Chart, FieldSummary, Kind } from '../protocol.js';
import { type Fields, kindOf, show } from './shown.js';

const MAX_FIELDS = 200;
const MAX_ELEMENTS = 100;
const MAX_FILTER_LENGTH = 300;
const TOP_VALUES = 5;
const BINS = 24;

type Stringify = (value: Value) => string;

interface Tally {
  /** By the position of the document, so that one with the field in many elements counts once. */
  holders: Set<number>;
  kinds: Map<Kind, number>;
  scalars: Value[];
  lengths: number[];
}

/** Paths lead through arrays, as those of filters do, and an array's elements count as its field's values. */
export function survey(documents: Fields[], stringify: Stringify): { fields: FieldSummary[]; isPartial: boolean } {
  const tallies = new Map<string, Tally>();
  let isPartial = false;

  function visit(fields: Fields, prefix: string, holder: number): void {
    for (const [name, value] of Object.entries(fields)) {
      const path = prefix + escapeField(name);
      if (!tallies.has(path) && tallies.size === MAX_FIELDS) {
        isPartial = true;
        continue;
      }
      const tally: Tally = tallies.get(path) ?? { holders: new Set(), kinds: new Map(), scalars: [], lengths: [] };
      tallies.set(path, tally);
      tally.holders.add(holder);
      tally.kinds.set(kindOf(value), (tally.kinds.get(kindOf(value)) ?? 0) + 1);
      if (Array.isArray(value) || value instanceof Uint8Array) tally.lengths.push(value.length);
      for (const element of Array.isArray(value) ? value.slice(0, MAX_ELEMENTS) : [value]) {
        const kind = kindOf(element);
        if (kind === 'object') visit(element as Fields, `${path}.`, holder);
        else if (kind !== 'array' && kind !== 'bytes') tally.scalars.push(element);
      }
    }
  }

  documents.forEach((document, holder) => visit(document, '', holder));
  const fields = Array.from(tallies, ([path, { holders, kinds, scalars, lengths }]) => ({
    path,
    present: holders.size,
    kinds: [...kinds].sort(byCount),
    chart: scalars.length > 0 ? chartOf(scalars, stringify, path) : chartOf(lengths, stringify),
    chartsLengths: scalars.length === 0,
  }));
  return { fields, isPartial };
}

/** With the `path` that holds the values, each listed one gets a filter. */
function chartOf(values: Value[], stringify: Stringify, path?: string): Chart | undefined {
  return values.length === 0 ? undefined : (histogram(values) ?? topValues(values, stringify, path));
}

function byCount(a: [unknown, number], b: [unknown, number]): number {
  return b[1] - a[1];
}

/** Gives undefined unless most values are numbers or dates, and too varied to list. */
function histogram(scalars: Value[]): Chart | undefined {
  const kind = (['number', 'date'] as const).find(
    (candidate) => scalars.filter((value) => kindOf(value) === candidate).length > scalars.length / 2,
  );
  const numbers = scalars.filter((value) => kindOf(value) === kind).map(Number);
  const sorted = Float64Array.from(numbers.filter(Number.isFinite)).sort();
  if (new Set(sorted).size <= TOP_VALUES) return undefined;
  const [low, high] = [sorted[0], sorted[sorted.length - 1]];
  // A few whole numbers get a bin each, since bins between them would show gaps that are not there.
  const bins = sorted.every(Number.isInteger) ? Math.min(BINS, high - low + 1) : BINS;
  const counts = Array.from({ length: bins }, () => 0);
  // Halves keep the widest range finite.
  const share = (number: number): number => (number / 2 - low / 2) / (high / 2 - low / 2);
  for (const number of sorted) counts[Math.min(bins - 1, Math.floor(share(number) * bins))]++;
  const label = (number: number): string => (kind === 'date' ? new Date(number).toISOString() : String(number));
  return { kind: 'histogram', counts, low: label(low), high: label(high) };
}

function topValues(scalars: Value[], stringify: Stringify, path: string | undefined): Chart {
  const groups = new Map<string, [Value, number]>();
  for (const value of scalars) {
    const text = stringify(value);
    groups.set(text, [value, (groups.get(text)?.[1] ?? 0) + 1]);
  }
  const top = [...groups.values()]
    .sort(byCount)
    .slice(0, TOP_VALUES)
    .map(([value, count]) => {
      const filter = `{${JSON.stringify(path)}: ${stringify(value)}}`;
      const isUsable = path !== undefined && filter.length <= MAX_FILTER_LENGTH && !path.startsWith('$');
      return { value: show(value), count, filter: isUsable ? filter : undefined };
    });
  return { kind: 'values', distinct: groups.size, top };
}
