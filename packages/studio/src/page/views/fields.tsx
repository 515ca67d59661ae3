import type { VNode } from 'preact';
import type { Chart, FieldSummary } from '../../protocol.js';
import { Bar, Columns } from '../parts/charts.js';
import { formatCount, formatName, formatShare, plural } from '../parts/format.js';
import { Busy, Empty, Problem } from '../parts/notices.js';
import { Value } from '../parts/value.js';
import { useRead } from '../state/use-read.js';
import { type View, linkTo } from '../state/view.js';
import type { Scope } from './scope.js';

export function Fields({ view, collection }: Scope): VNode {
  const { answer, failure, isBusy, cancel, retry } = useRead('fields', { collection: collection.name });
  const documents: View = { collection: collection.name, theme: view.theme, layout: view.layout };
  return (
    <div class="split">
      <div class="sheet">
        <header>
          <p class="muted">
            {answer && `From a sample of ${plural(answer.sampled, 'document')}.`}
            {answer?.isPartial && ` Only the first ${answer.fields.length} fields are shown.`}
          </p>
          <button onClick={retry}>Sample again</button>
        </header>
        <Problem failure={failure} />
        {answer?.sampled === 0 && <Empty title="No documents yet" />}
        <div class="tiles">
          {answer?.fields.map((field) => (
            <Field key={field.path} field={field} sampled={answer.sampled} documents={documents} />
          ))}
        </div>
      </div>
      {isBusy && <Busy onCancel={cancel} />}
    </div>
  );
}

function Field({ field, sampled, documents }: { field: FieldSummary; sampled: number; documents: View }): VNode {
  const { path, present, kinds, chart, chartsLengths } = field;
  const total = kinds.reduce((sum, [, count]) => sum + count, 0);
  return (
    <article class="card field">
      <header>
        <h3>{formatName(path)}</h3>
        <span class="muted">in {formatShare(present, sampled)}</span>
      </header>
      <div class="kinds">
        {kinds.map(([kind, count]) => (
          <span class={kind} style={{ width: `${(100 * count * present) / total / sampled}%` }} />
        ))}
      </div>
      <p class="legend">
        {kinds.map(([kind, count]) => (
          <span class={kind}>{kinds.length > 1 ? `${kind} ${formatShare(count, total)}` : kind}</span>
        ))}
        {chart && chartsLengths && <span class="muted">by length</span>}
        {chart?.kind === 'values' && !chartsLengths && (
          <span class="muted">{formatCount(chart.distinct)} distinct</span>
        )}
      </p>
      {chart && <FieldChart chart={chart} documents={documents} />}
    </article>
  );
}

function FieldChart({ chart, documents }: { chart: Chart; documents: View }): VNode {
  if (chart.kind === 'histogram') {
    const short = (label: string): string => label.replace(/T(\d\d:\d\d).*/, ' $1');
    return (
      <figure>
        <Columns values={chart.counts} describe={(count) => plural(count, 'value')} />
        <figcaption>
          <span>{short(chart.low)}</span>
          <span>{short(chart.high)}</span>
        </figcaption>
      </figure>
    );
  }
  const highest = chart.top[0].count;
  return (
    <div class="top">
      {chart.top.map(({ value, count, filter }) => (
        <a href={filter && linkTo({ ...documents, filter })}>
          <span>
            <Value value={value} isBare />
          </span>
          {highest > 1 && <Bar share={count / highest} />}
          {highest > 1 && <small>{formatCount(count)}</small>}
        </a>
      ))}
    </div>
  );
}
