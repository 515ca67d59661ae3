import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { ExportFormat, Rows, Selection } from '../../protocol.js';
import { formatCount, plural, visible } from '../parts/format.js';
import { Busy, Empty, Problem } from '../parts/notices.js';
import { post } from '../state/client.js';
import { useAction } from '../state/use-action.js';
import { type Reading, useRead } from '../state/use-read.js';
import { type View, go } from '../state/view.js';
import { PAGE_ROWS, Pager } from './pager.js';
import { RowTable, RowTrees } from './rows.js';
import type { Scope } from './scope.js';

interface RowsReading extends Reading<Rows> {
  analyze(): void;
}

interface Props {
  scope: Scope;
  selection: Selection;
  rows: RowsReading;
  /** Stands beside the rows. */
  children?: ComponentChildren;
}

export function useRows({ view, sequence }: Scope, selection: Selection | undefined): RowsReading {
  const [analyzed, setAnalyzed] = useState<string>();
  const request = selection && { ...selection, skip: (pageOf(view) - 1) * PAGE_ROWS, limit: PAGE_ROWS };
  const key = JSON.stringify(request);
  const reading = useRead('rows', request && { ...request, analyze: analyzed === key }, sequence);
  return { ...reading, analyze: () => setAnalyzed(key) };
}

function pageOf({ page }: View): number {
  return /^[1-9]\d{0,11}$/.test(page ?? '') ? Number(page) : 1;
}

export function Results({ scope: { view, sequence }, selection, rows, children }: Props): VNode {
  const { collection, filter, search, pipeline } = selection;
  const isCountable = (pipeline ?? search ?? rows.failure) === undefined;
  const count = useRead('count', isCountable ? { collection, filter } : undefined, sequence);
  const download = useAction();
  const scroller = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => void scroller.current?.scrollTo({ top: 0 }), [JSON.stringify(selection), view.page]);

  const { answer } = rows;
  const total = (rows.isBusy ? undefined : answer?.total) ?? (count.isBusy ? undefined : count.answer);
  const Layout = view.layout === 'tree' ? RowTrees : RowTable;
  return (
    <>
      <Problem failure={download.failure} />
      {answer && <PlanLine answer={answer} analyze={search === undefined ? rows.analyze : undefined} />}
      <div class="split">
        <div class="rows" ref={scroller} aria-busy={rows.isBusy}>
          {answer?.rows.length === 0 ? (
            <Empty title={pageOf(view) > 1 ? 'This page is past the end' : 'Nothing found'} />
          ) : (
            answer && <Layout answer={answer} view={view} isSortable={(search ?? pipeline) === undefined} />
          )}
        </div>
        {children}
        {(rows.isBusy || download.isBusy) && <Busy onCancel={rows.isBusy ? rows.cancel : download.cancel} />}
      </div>
      <footer class="status">
        <div class="segments" role="group" aria-label="Layout">
          <button aria-pressed={Layout === RowTable} onClick={() => go({ layout: undefined })}>
            Table
          </button>
          <button aria-pressed={Layout === RowTrees} onClick={() => go({ layout: 'tree' })}>
            Tree
          </button>
        </div>
        <span class="muted">Export</span>
        <div class="segments" role="group" aria-label="Export">
          {(['jsonl', 'csv'] as const).map((format) => (
            <button disabled={!answer} onClick={() => download.run((signal) => save(selection, format, signal))}>
              {format === 'csv' ? 'CSV' : 'JSON Lines'}
            </button>
          ))}
        </div>
        {answer && <Pager page={pageOf(view)} answer={answer} total={total} />}
      </footer>
    </>
  );
}

function PlanLine({ answer, analyze }: { answer: Rows; analyze: (() => void) | undefined }): VNode {
  const { steps, isScan, reads } = answer.plan;
  return (
    <section class="plan" aria-label="Plan">
      <ol>
        {steps.map((step, at) => (
          <li class={isScan && at === 0 ? 'tag warm' : 'tag'}>{visible(step)}</li>
        ))}
      </ol>
      <span>
        {reads && `Read ${describeReads(reads)} in `}
        {answer.elapsedMs < 10 ? answer.elapsedMs.toFixed(1) : formatCount(answer.elapsedMs)} ms
      </span>
      {!reads && analyze && (
        <button class="quiet" onClick={analyze}>
          Count the reads
        </button>
      )}
      {answer.omittedColumns > 0 && <span>· {plural(answer.omittedColumns, 'more field')} in the tree</span>}
    </section>
  );
}

function describeReads({ entries, documents }: { entries: number; documents: number }): string {
  const fromIndexes = entries > 0 ? `${plural(entries, 'index entry', 'index entries')} and ` : '';
  return fromIndexes + plural(documents, 'document');
}

async function save(selection: Selection, format: ExportFormat, signal: AbortSignal): Promise<void> {
  const href = URL.createObjectURL(await (await post('export', { ...selection, format }, signal)).blob());
  Object.assign(document.createElement('a'), { href, download: `${selection.collection}.${format}` }).click();
  URL.revokeObjectURL(href);
}
