import { formatNumber, formatTable, median } from '../harness/report.js';
import { STATES, type State } from './application.js';
import type { Outcome } from './run.js';

/** The ratio is the second side's time over the first's. */
export interface Comparison {
  sides: [string, string];
  ratioMeaning: string;
  /** The bound on each row's ratio is a ceiling, or else a floor. */
  isCeiling: boolean;
  rowBound: number;
  leastMean?: number;
}

export interface RowResult {
  name: string;
  state: State;
  microseconds: number[];
  ratio: number;
  isMet: boolean;
  sqlitePlan?: string[];
}

export interface Summary {
  rows: RowResult[];
  failures: { name: string; state: State; error: string }[];
  /** These are missing if every row failed. */
  geometricMean?: number;
  worst?: RowResult;
}

const geometricMeanOf = (rows: RowResult[]): number =>
  Math.exp(rows.reduce((sum, { ratio }) => sum + Math.log(ratio), 0) / rows.length);

/** Takes medians over the runs. A row that failed in any run has no figure. */
export function summarize(outcomes: Outcome[], { isCeiling, rowBound }: Comparison): Summary {
  const summary: Summary = { rows: [], failures: [] };
  for (const { name, state } of new Map(outcomes.map((one) => [`${one.name} ${one.state}`, one])).values()) {
    const runs = outcomes.filter((one) => one.name === name && one.state === state);
    const failure = runs.find((run) => 'error' in run);
    if (failure) {
      summary.failures.push(failure);
      continue;
    }
    const measured = runs.filter((run) => 'microseconds' in run);
    const microseconds = [0, 1].map((side) => median(measured.map((run) => run.microseconds[side])) ?? NaN);
    const ratio = microseconds[1] / microseconds[0];
    const isMet = isCeiling ? ratio <= rowBound : ratio >= rowBound;
    summary.rows.push({ name, state, microseconds, ratio, isMet, sqlitePlan: measured[0].sqlitePlan });
  }
  if (summary.rows.length === 0) return summary;
  const ascending = summary.rows.toSorted((a, b) => a.ratio - b.ratio);
  return { ...summary, geometricMean: geometricMeanOf(summary.rows), worst: ascending.at(isCeiling ? -1 : 0) };
}

function formatRatio(ratio: number): string {
  return ratio < 0.01 ? `1/${formatNumber(1 / ratio)}` : formatNumber(ratio);
}

function formatVerdicts({ rows, geometricMean, worst }: Summary, comparison: Comparison): string[] {
  if (geometricMean === undefined || worst === undefined) return [];
  const { isCeiling, rowBound, leastMean } = comparison;
  const verdict = (target: string, isMet: boolean): string => `Target ${target}: ${isMet ? 'met' : 'MISSED'}.`;
  const byState = STATES.flatMap((state) => {
    const own = rows.filter((row) => row.state === state);
    return own.length > 0 ? `${state} ${formatRatio(geometricMeanOf(own))}` : [];
  });
  const meanVerdict = leastMean === undefined ? '' : ` ${verdict(`≥ ${leastMean}`, geometricMean >= leastMean)}`;
  const missed = rows.filter(({ isMet }) => !isMet).length;
  return [
    `Geometric mean: ${formatRatio(geometricMean)} (${byState.join(', ')}).${meanVerdict}`,
    `Worst row: ${formatRatio(worst.ratio)}, ${worst.name} (${worst.state}). ` +
      `${verdict(`${isCeiling ? '≤' : '≥'} ${rowBound}`, worst.isMet)} ${missed} of ${rows.length} figures miss it, and have a !.`,
  ];
}

export function formatSummary(summary: Summary, comparison: Comparison): string {
  const { rows, failures } = summary;
  const states = STATES.filter((state) => rows.some((row) => row.state === state));
  const header = ['Row', ...states.flatMap((state) => [`${state}, µs`, 'ratio'])];
  const body = [...new Set(rows.map(({ name }) => name))].map((name) => [
    name,
    ...states.flatMap((state) => {
      const row = rows.find((one) => one.name === name && one.state === state);
      if (row === undefined) return ['', ''];
      return [row.microseconds.map(formatNumber).join(' / '), `${row.isMet ? '' : '! '}${formatRatio(row.ratio)}`];
    }),
  ]);
  return [
    `Times are of one call: ${comparison.sides.join(' / ')}. The ratio is ${comparison.ratioMeaning}.\n`,
    `${formatTable(header, body)}\n`,
    ...formatVerdicts(summary, comparison),
    ...failures.map(({ name, state, error }) => `FAILED, ${name} (${state}): ${error}`),
  ].join('\n');
}
