import type { VNode } from 'preact';
import { useEffect, useLayoutEffect } from 'preact/hooks';
import { formatBytes, formatName, plural } from './parts/format.js';
import { Empty, Problem } from './parts/notices.js';
import { useOverviews } from './state/use-overviews.js';
import { linkTo, useView } from './state/view.js';
import { Documents } from './views/documents.js';
import { Engine } from './views/engine.js';
import { Fields } from './views/fields.js';
import { Indexes } from './views/indexes.js';
import { Pipeline } from './views/pipeline.js';
import type { Scope } from './views/scope.js';
import { Sidebar } from './views/sidebar.js';

const TABS = [
  { tab: undefined, title: 'Documents', Content: Documents },
  { tab: 'pipeline', title: 'Pipeline', Content: Pipeline },
  { tab: 'fields', title: 'Fields', Content: Fields },
  { tab: 'indexes', title: 'Indexes & schema', Content: Indexes },
];

export function App(): VNode {
  const view = useView();
  const { history, failure } = useOverviews();
  const overview = history.at(-1);
  const name = view.tab === 'engine' ? undefined : (view.collection ?? overview?.collections[0]?.name);

  useLayoutEffect(() => {
    document.documentElement.dataset.theme = view.theme ?? 'system';
    document.title = [name, overview?.name, 'VarveDB Studio'].filter(Boolean).join(' · ');
  }, [view.theme, name, overview?.name]);
  // The address names the collection, so that a new one that sorts first does not take its place.
  useEffect(() => {
    if (name !== undefined && view.collection === undefined) location.replace(linkTo({ ...view, collection: name }));
  }, [name, view.collection]);
  useEffect(() => addEventListener('keydown', focusQueryOnSlash), []);

  if (overview === undefined) return <Problem failure={failure} />;
  const { collections, canWrite, engine } = overview;
  const collection = collections.find((candidate) => candidate.name === name);
  return (
    <>
      <Sidebar view={view} overview={overview} current={name} isLive={failure === undefined} />
      <main>
        <Problem failure={failure} />
        {view.tab === 'engine' ? (
          <Engine history={history} />
        ) : collection ? (
          <Collection key={name} view={view} collection={collection} sequence={engine.sequence} canWrite={canWrite} />
        ) : (
          <Empty title={name === undefined ? 'This database is empty' : `There is no collection ${formatName(name)}`}>
            A collection shows here as soon as something is written to it.
          </Empty>
        )}
      </main>
    </>
  );
}

function Collection(scope: Scope): VNode {
  const { view, collection } = scope;
  const current = TABS.find(({ tab }) => tab === view.tab) ?? TABS[0];
  return (
    <>
      <header class="heading">
        <h1>{formatName(collection.name)}</h1>
        <p class="muted">
          {plural(collection.count, 'document')} · about {formatBytes(collection.approximateBytes)} as JSON ·{' '}
          {plural(collection.indexes.length, 'index', 'indexes')}
        </p>
      </header>
      <nav class="tabs" aria-label="Views of the collection">
        {TABS.map(({ tab, title }) => (
          <a
            href={linkTo({ ...view, tab, page: undefined, id: undefined })}
            aria-current={tab === current.tab ? 'page' : undefined}
          >
            {title}
          </a>
        ))}
      </nav>
      <current.Content {...scope} />
    </>
  );
}

function focusQueryOnSlash(event: KeyboardEvent): void {
  if (event.key !== '/' || (event.target as Element).closest('input, textarea, select, dialog')) return;
  event.preventDefault();
  document.querySelector<HTMLElement>('.query :is(input, textarea)')?.focus();
}
