import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { submitOnCtrlEnter } from '../parts/dialog.js';
import { Empty, Problem } from '../parts/notices.js';
import { go } from '../state/view.js';
import { Results, useRows } from './results.js';
import type { Scope } from './scope.js';

const EXAMPLE = `[
  {$match: {total: {$gt: 100}}},
  {$group: {_id: "$city", orders: {$sum: 1}}},
  {$sort: {orders: -1}}
]`;

export function Pipeline(scope: Scope): VNode {
  const { pipeline } = scope.view;
  const [text, setText] = useState(pipeline ?? '');
  useLayoutEffect(() => setText(pipeline ?? ''), [pipeline]);
  const selection = pipeline ? { collection: scope.collection.name, pipeline } : undefined;
  const rows = useRows(scope, selection);

  function run(event: Event): void {
    event.preventDefault();
    if (text.trim() === pipeline) rows.retry();
    else go({ pipeline: text.trim() || undefined, page: undefined });
  }

  return (
    <>
      <form class="query" onSubmit={run}>
        <textarea
          aria-label="Pipeline"
          rows={6}
          value={text}
          placeholder={EXAMPLE}
          spellcheck={false}
          aria-invalid={rows.failure?.code.startsWith('Invalid')}
          onInput={(event) => setText(event.currentTarget.value)}
          onKeyDown={submitOnCtrlEnter}
        />
        <button class="primary">Run</button>
      </form>
      <Problem failure={rows.failure} text={pipeline} />
      {selection ? (
        <Results scope={scope} selection={selection} rows={rows} />
      ) : (
        <Empty title="Group, join and reshape">
          Write an array of stages, and press <kbd>Ctrl</kbd> <kbd>Enter</kbd>.
        </Empty>
      )}
    </>
  );
}
