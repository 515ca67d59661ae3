import { formatCount } from './figures.js';

const REDRAW_MS = 100;
const BAR_COLUMNS = 24;
const ERASE_LINE = '\r\x1b[K';

let isShowing = false;

/** Says how much is done. Without a total, only the figure shows. It is cheap enough to call for every row. */
export type Advance = (done: number, total?: number) => void;

/**
 * Shows a bar on stderr while `work` runs, if that is a terminal, and erases it afterwards.
 * The label is plain ASCII. `format` words the figures, which are counts by default.
 */
export async function withProgress<T>(
  label: string,
  work: (advance: Advance) => T | Promise<T>,
  format: (amount: number) => string = formatCount,
): Promise<T> {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return work(() => {});
  let drawnAtMs = Date.now();
  draw(`${label}...`);
  try {
    return await work((done, total) => {
      if (Date.now() - drawnAtMs < REDRAW_MS) return;
      drawnAtMs = Date.now();
      if (total) draw(`${label} ${bar(done / total)}`, `  ${format(done)} of ${format(total)}`);
      else draw(label, ` ${format(done)}`);
    });
  } finally {
    eraseProgress();
  }
}

/** Frees the line for other text. The bar comes back at its next step. */
export function eraseProgress(): void {
  if (isShowing) draw('');
}

/** The figures show whole or not at all. */
function draw(start: string, figures = ''): void {
  const room = (process.stderr.columns || 80) - 1;
  const line = start.length + figures.length <= room ? start + figures : start.slice(0, room);
  process.stderr.write(ERASE_LINE + line);
  isShowing = line !== '';
}

function bar(fraction: number): string {
  const part = Math.min(fraction, 1);
  const filled = '█'.repeat(Math.floor(part * BAR_COLUMNS)).padEnd(BAR_COLUMNS, '░');
  return `${filled} ${String(Math.floor(part * 100)).padStart(3)}%`;
}
