import type { ComponentChildren, VNode } from 'preact';
import type { Failure } from '../../protocol.js';
import { visible } from './format.js';

const CONTEXT_LENGTH = 40;

/** With the `text` that failed, it marks the place of a syntax error. */
export function Problem({ failure, text }: { failure: Failure | undefined; text?: string }): VNode | null {
  if (failure === undefined) return null;
  const { code, message, position: at } = failure;
  return (
    <div class={code === 'Cancelled' ? 'problem mild' : 'problem'} role="alert">
      {visible(message)}
      {text !== undefined && at !== undefined && (
        <code>
          {text.slice(Math.max(0, at - CONTEXT_LENGTH), at).replace(/\s+/g, ' ')}
          <mark>{text[at]?.trim() || ' '}</mark>
          {text.slice(at + 1, at + CONTEXT_LENGTH).replace(/\s+/g, ' ')}
        </code>
      )}
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <h2>{title}</h2>
      <p>{children}</p>
    </div>
  );
}

/** It fades in late, so that a quick answer does not flash it. */
export function Busy({ onCancel }: { onCancel: () => void }): VNode {
  return (
    <div class="busy" role="status">
      <span class="spinner" /> Running
      <button onClick={onCancel}>Cancel</button>
    </div>
  );
}
