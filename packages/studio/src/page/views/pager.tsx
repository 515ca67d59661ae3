import type { VNode } from 'preact';
import type { Rows } from '../../protocol.js';
import { formatCount } from '../parts/format.js';
import { go } from '../state/view.js';

export const PAGE_ROWS = 50;

export function Pager({ page, answer, total }: { page: number; answer: Rows; total: number | undefined }): VNode {
  const skipped = (page - 1) * PAGE_ROWS;
  const range = answer.rows.length > 0 ? `${formatCount(skipped + 1)}–${formatCount(skipped + answer.rows.length)}` : 0;
  const last = total === undefined ? undefined : Math.max(1, Math.ceil(total / PAGE_ROWS));
  const turnTo = (to: number): void => go({ page: to > 1 ? String(to) : undefined });
  const turn = (label: string, sign: string, to: number, isPossible: boolean): VNode => (
    <button aria-label={label} disabled={!isPossible} onClick={() => turnTo(to)}>
      {sign}
    </button>
  );
  function jump(input: HTMLInputElement): void {
    const to = Math.max(1, Math.min(Number(input.value.replace(/\D/g, '') || page), last ?? Infinity));
    input.value = String(to);
    turnTo(to);
  }

  return (
    <nav class="pager" aria-label="Pages">
      <span>
        {range}
        {total !== undefined && ` of ${formatCount(total)}`}
      </span>
      <div class="segments">
        {turn('First page', '«', 1, page > 1)}
        {turn('Previous page', '‹', page - 1, page > 1)}
        <input
          key={page}
          aria-label="Page"
          inputMode="numeric"
          maxLength={11}
          defaultValue={String(page)}
          onChange={(event) => jump(event.currentTarget)}
        />
        {turn('Next page', '›', page + 1, answer.hasMore)}
        {turn('Last page', '»', last ?? page, last !== undefined && last !== page)}
      </div>
    </nav>
  );
}
