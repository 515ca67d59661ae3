import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Action } from '../state/use-action.js';

interface Props {
  title: string;
  /** The word on the button that submits. */
  verb: string;
  isDangerous?: boolean;
  action: Action;
  children: ComponentChildren;
  /** The dialog closes once this has succeeded. */
  submit(signal: AbortSignal): Promise<unknown>;
  onClose(): void;
}

/** A modal form. The browser keeps the focus inside it, and closes it at Escape. */
export function Dialog({ title, verb, isDangerous, action, children, submit, onClose }: Props): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const close = (): void => dialog.current?.close();
  function onSubmit(event: Event): void {
    event.preventDefault();
    action.run((signal) => submit(signal).then(close));
  }
  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose}>
      <form onSubmit={onSubmit}>
        <h2>{title}</h2>
        {children}
        <footer>
          {action.isBusy && <span class="spinner" />}
          <button type="button" onClick={close}>
            Cancel
          </button>
          <button class={isDangerous ? 'danger' : 'primary'}>{verb}</button>
        </footer>
      </form>
    </dialog>
  );
}

/** Enter makes a new line in a text area, so there Ctrl+Enter submits. */
export function submitOnCtrlEnter(event: KeyboardEvent): void {
  if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
  (event.currentTarget as HTMLTextAreaElement).form?.requestSubmit();
}
