import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { StoredDocument } from '../../protocol.js';
import { Dialog, submitOnCtrlEnter } from '../parts/dialog.js';
import { formatName } from '../parts/format.js';
import { Problem } from '../parts/notices.js';
import { call, failureOf } from '../state/client.js';
import { useAction } from '../state/use-action.js';
import { go } from '../state/view.js';

interface Props {
  collection: string;
  onClose(): void;
}

interface ChangeProps extends Props {
  seen: StoredDocument;
}

export function CollectionDialog({ onClose }: Pick<Props, 'onClose'>): VNode {
  const [collection, setCollection] = useState('');
  const action = useAction();
  const submit = (): Promise<null> => call('createCollection', { collection });
  return (
    <Dialog title="New collection" verb="Create" {...{ action, submit, onClose }}>
      <label class="box">
        Name
        <input required onInput={(event) => setCollection(event.currentTarget.value)} />
      </label>
      <Problem failure={action.failure} />
    </Dialog>
  );
}

export function InsertDialog({ collection, onClose }: Props): VNode {
  const [text, setText] = useState('{\n  \n}');
  const action = useAction();
  const submit = async (): Promise<void> => go({ id: await call('insert', { collection, text }) });
  return (
    <Dialog title={`Insert into ${formatName(collection)}`} verb="Insert" {...{ action, submit, onClose }}>
      <Editor text={text} onInput={setText} />
      <Problem failure={action.failure} text={text} />
    </Dialog>
  );
}

/** After a conflict it shows what is stored, and only that version can then be overwritten. */
export function EditDialog({ collection, seen, onClose }: ChangeProps): VNode {
  const [text, setText] = useState(seen.text);
  const [newer, setNewer] = useState<StoredDocument>();
  const action = useAction();
  const { id, version } = newer ?? seen;

  async function submit(): Promise<void> {
    try {
      await call('replace', { collection, id, version, text });
    } catch (thrown) {
      const isConflict = failureOf(thrown).code === 'VersionMismatch';
      if (isConflict) setNewer((await call('document', { collection, id })) ?? newer);
      throw thrown;
    }
  }

  return (
    <Dialog
      title={`Edit ${formatName(id)}`}
      verb={newer ? `Overwrite version ${version}` : 'Save'}
      isDangerous={newer !== undefined}
      {...{ action, submit, onClose }}
    >
      {newer && (
        <div class="problem" role="alert">
          Nothing was saved: while you edited version {seen.version}, another writer stored version {version}.
        </div>
      )}
      <div class="sides">
        <Editor text={text} onInput={setText} />
        {newer && <Differences text={newer.text} before={seen.text} />}
      </div>
      {action.failure?.code !== 'VersionMismatch' && <Problem failure={action.failure} text={text} />}
    </Dialog>
  );
}

export function DeleteDialog({ collection, seen: { id, version }, onClose }: ChangeProps): VNode {
  const action = useAction();
  async function submit(): Promise<void> {
    await call('delete', { collection, id, version });
    go({ id: undefined });
  }
  const isConflict = action.failure?.code === 'VersionMismatch';
  const conflict = { code: 'Conflict', message: 'This document has just changed, so it was kept. Look at it again.' };
  return (
    <Dialog title={`Delete ${formatName(id)}?`} verb="Delete" isDangerous {...{ action, submit, onClose }}>
      <p>This cannot be undone.</p>
      <Problem failure={isConflict ? conflict : action.failure} />
    </Dialog>
  );
}

function Editor({ text, onInput }: { text: string; onInput: (text: string) => void }): VNode {
  return (
    <textarea
      class="editor"
      aria-label="Document as JSON"
      value={text}
      spellcheck={false}
      onInput={(event) => onInput(event.currentTarget.value)}
      onKeyDown={submitOnCtrlEnter}
    />
  );
}

/** Marks the lines that the other writer added or changed. */
function Differences({ text, before }: { text: string; before: string }): VNode {
  const bare = (line: string): string => line.replace(/,$/, '');
  const known = new Set(before.split('\n').map(bare));
  return (
    <pre class="editor" aria-label="Stored version" tabIndex={0}>
      {text.split('\n').map((line) => (known.has(bare(line)) ? `${line}\n` : <mark>{`${line}\n`}</mark>))}
    </pre>
  );
}
