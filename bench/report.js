function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/**
 * Turns each engine's `{ name, unit, value }` samples into one row a name:
 * the median of each engine, and the ratio of the subject's median to each peer's.
 */
export function summarize(samplesByEngine, subject) {
  const rows = new Map();
  for (const [engine, samples] of Object.entries(samplesByEngine)) {
    for (const { name, unit } of samples) {
      if (!rows.has(name)) rows.set(name, { name, unit, medians: {}, ratios: {} });
      rows.get(name).medians[engine] ??= median(samples.filter((s) => s.name === name).map((s) => s.value));
    }
  }
  for (const { medians, ratios } of rows.values()) {
    for (const engine of Object.keys(medians)) {
      if (engine !== subject && subject in medians) ratios[engine] = medians[subject] / medians[engine];
    }
  }
  return [...rows.values()];
}

function formatCell(value, ratio) {
  if (value === undefined) return '';
  const figure = value.toLocaleString('en-US', { maximumFractionDigits: value < 100 ? 1 : 0 });
  return ratio === undefined ? figure : `${figure} (${ratio.toFixed(2)}×)`;
}

/** The report as a Markdown table, aligned for a terminal. */
export function formatReport({ entries, runs, machine, engines, results }) {
  const header = ['Measure', ...engines];
  const body = results.map(({ name, unit, medians, ratios }) => [
    `${name}, ${unit}`,
    ...engines.map((engine) => formatCell(medians[engine], ratios[engine])),
  ]);
  const widths = header.map((title, column) => Math.max(title.length, ...body.map((row) => row[column].length)));
  const rule = widths.map((width, column) => (column === 0 ? '-' : ':').padStart(width, '-'));
  const align = (cell, column) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]));
  return [
    `${entries.toLocaleString('en-US')} entries, median of ${runs}. ${machine}`,
    "In brackets: VarveDB's figure over the peer's. Higher is better for rates, lower for sizes.",
    '',
    ...[header, rule, ...body].map((row) => `| ${row.map(align).join(' | ')} |`),
  ].join('\n');
}
