import { availableParallelism, cpus } from 'node:os';
import type { Figure } from './recorder.js';

type Medians = Pick<Figure, 'value' | 'p50Us' | 'p99Us'>;

export interface Result {
  name: string;
  unit: string;
  medians: { [engine: string]: Medians };
  /** The first engine's median over each other's. */
  ratios: Record<string, number>;
}

export interface Report {
  suite: string;
  data: string;
  runs: number;
  machine: string;
  engines: string[];
  results: Result[];
}

export function describeMachine(): string {
  const processor = `${availableParallelism()} × ${cpus()[0]?.model ?? 'unknown processor'}`;
  return `Node.js ${process.version}, ${process.platform} ${process.arch}, ${processor}`;
}

export function median(values: (number | undefined)[]): number | undefined {
  const sorted = values.filter((value) => value !== undefined).sort((a, b) => a - b);
  return sorted.length === 0 ? undefined : (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** One result for each figure of the first engine. */
export function summarize(samplesByEngine: ReadonlyMap<string, Figure[]>): Result[] {
  const [[subject, own]] = samplesByEngine;
  return [...new Map(own.map(({ name, unit }) => [name, unit]))].map(([name, unit]) => {
    const result: Result = { name, unit, medians: {}, ratios: {} };
    for (const [engine, all] of samplesByEngine) {
      const samples = all.filter((sample) => sample.name === name);
      const [value, p50Us, p99Us] = (['value', 'p50Us', 'p99Us'] as const).map((field) =>
        median(samples.map((sample) => sample[field])),
      );
      if (value === undefined) continue;
      result.medians[engine] = { value, p50Us, p99Us };
      if (engine !== subject && value > 0) result.ratios[engine] = result.medians[subject].value / value;
    }
    return result;
  });
}

export function formatNumber(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

/** The table is Markdown, and is aligned for a terminal too. */
export function formatTable(header: string[], body: string[][]): string {
  const widths = header.map((title, column) => Math.max(title.length, ...body.map((row) => row[column].length)));
  const rule = widths.map((width, column) => (column === 0 ? '-' : ':').padStart(width, '-'));
  const align = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]);
  return [header, rule, ...body].map((row) => `| ${row.map(align).join(' | ')} |`).join('\n');
}

export function formatReport({ suite, data, runs, machine, engines, results }: Report): string {
  const figures = results.map(({ name, unit, medians, ratios }) => [
    `${name}, ${unit}`,
    ...engines.map((engine) => {
      const ratio = engine in ratios ? ` (${formatNumber(ratios[engine])}×)` : '';
      return engine in medians ? formatNumber(medians[engine].value) + ratio : '';
    }),
  ]);
  const latencies = results
    .filter(({ medians }) => medians[engines[0]].p50Us !== undefined)
    .map(({ name, medians }) => [
      name,
      ...engines.map((engine) => {
        const { p50Us, p99Us } = medians[engine] ?? {};
        return p50Us === undefined ? '' : `${formatNumber(p50Us)} / ${formatNumber(p99Us!)}`;
      }),
    ]);
  const legend = engines.length > 1 ? `\nIn brackets: the figure of ${engines[0]} over that one.` : '';
  return [
    `${suite}: ${data}. Median of ${runs}. ${machine}${legend}`,
    formatTable(['Measure', ...engines], figures),
    ...(latencies.length > 0 ? [formatTable(['One call, p50 / p99, µs', ...engines], latencies)] : []),
  ].join('\n\n');
}
