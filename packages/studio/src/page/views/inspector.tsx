import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { StoredDocument } from '../../protocol.js';
import { formatDate, formatName } from '../parts/format.js';
import { Empty, Problem } from '../parts/notices.js';
import { Tree } from '../parts/value.js';
import { useRead } from '../state/use-read.js';
import { go } from '../state/view.js';
import { DeleteDialog, EditDialog } from './editing.js';
import type { Scope } from './scope.js';

export function Inspector({ scope, id }: { scope: Scope; id: string }): VNode {
  const collection = scope.collection.name;
  const { answer, failure } = useRead('document', { collection, id }, scope.sequence);
  // A dialog keeps the version that the user saw, while the inspector follows newer ones.
  const [change, setChange] = useState<{ Form: typeof EditDialog; seen: StoredDocument }>();
  useLayoutEffect(() => {
    addEventListener('keydown', closeOnEscape);
    return () => removeEventListener('keydown', closeOnEscape);
  }, []);

  return (
    <aside class="inspector" aria-label="Document">
      <header>
        <h2>{formatName(id)}</h2>
        <button class="quiet" aria-label="Close" onClick={() => go({ id: undefined })}>
          ✕
        </button>
      </header>
      <Problem failure={failure} />
      {answer === null && <Empty title="This document is gone" />}
      {answer && (
        <>
          <div class="body">
            <Tree value={answer.value} openDepth={2} />
          </div>
          <dl>
            <dt>Version</dt>
            <dd>{answer.version}</dd>
            <dt>Created</dt>
            <dd>{formatDate(answer.createdAt)}</dd>
            <dt>Updated</dt>
            <dd>{formatDate(answer.updatedAt)}</dd>
          </dl>
          <footer>
            <button onClick={() => navigator.clipboard.writeText(answer.text)}>Copy JSON</button>
            {scope.canWrite && <button onClick={() => setChange({ Form: EditDialog, seen: answer })}>Edit</button>}
            {scope.canWrite && <button onClick={() => setChange({ Form: DeleteDialog, seen: answer })}>Delete</button>}
          </footer>
        </>
      )}
      {change && <change.Form collection={collection} seen={change.seen} onClose={() => setChange(undefined)} />}
    </aside>
  );
}

function closeOnEscape(event: KeyboardEvent): void {
  if (event.key === 'Escape' && !document.querySelector('dialog[open]')) go({ id: undefined });
}
