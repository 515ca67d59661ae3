import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { Selection } from '../../protocol.js';
import { formatName } from '../parts/format.js';
import { Problem } from '../parts/notices.js';
import { go } from '../state/view.js';
import { InsertDialog } from './editing.js';
import { Inspector } from './inspector.js';
import { Results, useRows } from './results.js';
import type { Scope } from './scope.js';

export function Documents(scope: Scope): VNode {
  const { view, collection, canWrite } = scope;
  const [filter, setFilter] = useState(view.filter ?? '');
  const [search, setSearch] = useState(view.search ?? '');
  const [isInserting, setInserting] = useState(false);
  useLayoutEffect(() => setFilter(view.filter ?? ''), [view.filter]);
  useLayoutEffect(() => setSearch(view.search ?? ''), [view.search]);

  const textIndexes = collection.indexes.filter(({ isText }) => isText);
  const textIndex = textIndexes.find(({ name }) => name === view.index) ?? textIndexes.at(0);
  const selection: Selection = {
    collection: collection.name,
    filter: view.filter,
    ...(view.search && textIndex
      ? { search: view.search, index: textIndex.name }
      : { sort: view.sort, descending: view.direction === 'desc' }),
  };
  const rows = useRows(scope, selection);

  function run(event: Event): void {
    event.preventDefault();
    const typed = { filter: filter.trim() || undefined, search: search.trim() || undefined };
    if (typed.filter === view.filter && typed.search === view.search) rows.retry();
    else go({ ...typed, page: undefined, id: undefined });
  }

  return (
    <>
      <form class="query" onSubmit={run}>
        <label class="box wide">
          Filter
          <input
            value={filter}
            placeholder="age > 25   or   {age: {$gt: 25}}"
            spellcheck={false}
            autocomplete="off"
            aria-invalid={rows.failure?.code.startsWith('Invalid')}
            onInput={(event) => setFilter(event.currentTarget.value)}
          />
        </label>
        <label class="box">
          Search
          <input
            value={search}
            disabled={!textIndex}
            placeholder={textIndex?.fields.join(', ') ?? 'needs a text index'}
            autocomplete="off"
            onInput={(event) => setSearch(event.currentTarget.value)}
          />
        </label>
        {textIndexes.length > 1 && (
          <select
            aria-label="Text index"
            value={textIndex?.name}
            onChange={(event) => go({ index: event.currentTarget.value, page: undefined })}
          >
            {textIndexes.map(({ name }) => (
              <option value={name}>{formatName(name)}</option>
            ))}
          </select>
        )}
        <button class="primary">Run</button>
        {canWrite && (
          <button type="button" onClick={() => setInserting(true)}>
            Insert
          </button>
        )}
      </form>
      <Problem failure={rows.failure} text={view.filter} />
      <Results scope={scope} selection={selection} rows={rows}>
        {view.id !== undefined && <Inspector key={view.id} scope={scope} id={view.id} />}
      </Results>
      {isInserting && <InsertDialog collection={collection.name} onClose={() => setInserting(false)} />}
    </>
  );
}
