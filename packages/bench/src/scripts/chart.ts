// Draws measured ratios against their targets:
// npm run -s bench -- --json | node dist/bench/src/scripts/chart.js > docs/races.svg
import { readFileSync } from 'node:fs';
import { formatNumber } from '../harness/report.js';
import type { Verdict } from '../targets.js';

const TITLES: Record<string, string> = { kv: 'Engine', doc: 'Documents', fts: 'Search' };
const WIDTH = 900;
const ROW_HEIGHT = 22;
const LABEL_WIDTH = 380;
const TICKS = [0.25, 0.5, 1, 2, 4, 8, 16, 32, 64, 128, 256];
const [MET, MISSED, INK, FAINT] = ['#2a78b5', '#d9661f', '#222', '#ddd'];

const xOf = (ratio: number): number => {
  const [least, most] = [TICKS[0], TICKS[TICKS.length - 1]];
  const share = Math.log(Math.min(Math.max(ratio, least), most) / least) / Math.log(most / least);
  return Math.round(LABEL_WIDTH + share * (WIDTH - LABEL_WIDTH - 60));
};
const text = (x: number, y: number, words: string, attributes = ''): string =>
  `<text x="${x}" y="${y}" ${attributes}>${words}</text>`;

function row({ name, peer, bound, isCeiling, ratio, isMet }: Verdict, y: number): string[] {
  // Sizes and times are inverted, so that further right is always better.
  const [measured, target] = [ratio, bound].map((value) => (isCeiling ? 1 / value : value));
  const [left, right] = [xOf(1), xOf(measured)].sort((a, b) => a - b);
  return [
    text(LABEL_WIDTH - 10, y + 4, `${name} <tspan fill="#777">· ${peer}</tspan>`, 'text-anchor="end"'),
    `<rect x="${left}" y="${y - 7}" width="${right - left || 1}" height="14" fill="${isMet ? MET : MISSED}"/>`,
    `<path d="M${xOf(target)} ${y - 10}v20" stroke="${INK}" stroke-width="2"/>`,
    text(Math.max(right, xOf(target)) + 6, y + 4, `${formatNumber(measured)}×${isMet ? '' : ', missed'}`),
  ];
}

const reports: { suite: string; verdicts: Verdict[] }[] = readFileSync(0, 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));
const marks: string[] = [];
let y = 50;
for (const { suite, verdicts } of reports.filter((report) => report.suite in TITLES)) {
  marks.push(text(10, (y += ROW_HEIGHT) + 4, TITLES[suite], 'font-weight="bold"'));
  for (const verdict of verdicts) marks.push(...row(verdict, (y += ROW_HEIGHT)));
}
const grid = TICKS.flatMap((tick) => [
  `<path d="M${xOf(tick)} 58V${y + 14}" stroke="${tick === 1 ? '#888' : FAINT}"/>`,
  text(xOf(tick), 52, `${tick}×`, 'text-anchor="middle"'),
]);
const height = y + 24;
console.log(
  [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="12" fill="${INK}">`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    text(
      10,
      24,
      'How many times faster or smaller VarveDB is than a peer. A black mark is the target.',
      'font-size="14"',
    ),
    ...grid,
    ...marks,
    '</svg>',
  ].join('\n'),
);
