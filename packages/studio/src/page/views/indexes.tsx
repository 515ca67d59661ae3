import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Dialog } from '../parts/dialog.js';
import { formatName, visible } from '../parts/format.js';
import { Problem } from '../parts/notices.js';
import { call } from '../state/client.js';
import { useAction } from '../state/use-action.js';
import { useRead } from '../state/use-read.js';
import type { Scope } from './scope.js';

interface DialogProps {
  collection: string;
  onClose(): void;
}

export function Indexes({ collection: { name: collection, indexes }, sequence, canWrite }: Scope): VNode {
  const schema = useRead('schema', { collection }, sequence);
  const [isCreating, setCreating] = useState(false);
  const [dropped, setDropped] = useState<string>();
  return (
    <div class="sheet">
      <header>
        <h2>Indexes</h2>
        {canWrite && <button onClick={() => setCreating(true)}>New index</button>}
      </header>
      <ul class="card list" aria-label="Indexes">
        <li>
          <strong>_id</strong>
          <code>_id</code>
          <span>
            <span class="tag">built in</span>
          </span>
        </li>
        {indexes.map(({ name, fields, traits }) => (
          <li key={name}>
            <strong>{formatName(name)}</strong>
            <code>{visible(fields.join(', '))}</code>
            <span>
              {traits.map((trait) => (
                <span class="tag">{visible(trait)}</span>
              ))}
            </span>
            {canWrite && (
              <button class="quiet" aria-label={`Drop ${name}`} onClick={() => setDropped(name)}>
                Drop
              </button>
            )}
          </li>
        ))}
      </ul>
      <header>
        <h2>Schema</h2>
      </header>
      <Problem failure={schema.failure} />
      {schema.answer === null && <p class="card muted">This collection has no schema, so it takes any document.</p>}
      {schema.answer && <pre class="card">{schema.answer}</pre>}
      {isCreating && <CreateDialog collection={collection} onClose={() => setCreating(false)} />}
      {dropped !== undefined && (
        <DropDialog collection={collection} name={dropped} onClose={() => setDropped(undefined)} />
      )}
    </div>
  );
}

function CreateDialog({ collection, onClose }: DialogProps): VNode {
  const [fields, setFields] = useState('');
  const [name, setName] = useState('');
  const [kind, setKind] = useState('ordered');
  const action = useAction();
  const submit = (signal: AbortSignal): Promise<null> =>
    call('createIndex', { collection, name, fields, isText: kind === 'text', unique: kind === 'unique' }, signal);
  return (
    <Dialog title="New index" verb="Create" {...{ action, submit, onClose }}>
      <label class="box">
        Fields
        <input required placeholder="city, age:desc" onInput={(event) => setFields(event.currentTarget.value)} />
      </label>
      <label class="box">
        Name
        <input placeholder="after its fields" onInput={(event) => setName(event.currentTarget.value)} />
      </label>
      <select aria-label="Kind" value={kind} onChange={(event) => setKind(event.currentTarget.value)}>
        <option value="ordered">Ordered: for filters and sorting</option>
        <option value="unique">Unique: also refuses repeated values</option>
        <option value="text">Text: for search</option>
      </select>
      <Problem failure={action.failure} />
    </Dialog>
  );
}

function DropDialog({ collection, name, onClose }: DialogProps & { name: string }): VNode {
  const action = useAction();
  const submit = (): Promise<null> => call('dropIndex', { collection, name });
  return (
    <Dialog title={`Drop the index ${formatName(name)}?`} verb="Drop" isDangerous {...{ action, submit, onClose }}>
      <p>The documents stay. Whatever the index sped up, enforced or expired, it no longer will.</p>
      <Problem failure={action.failure} />
    </Dialog>
  );
}
