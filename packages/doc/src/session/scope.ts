import type { PinnedView, ScopedView } from '../catalog/view.js';
import type { Watchers } from '../write/watchers.js';
import type { Session } from './session.js';
import type { Handle } from '../changes/handle.js';

/** Where a collection's calls run: each in a commit of its own, or all in one transaction. */
export interface Scope {
  readonly watchers: Watchers;
  readonly handle: Handle;
  view(name: string): ScopedView;
  pin(name: string): PinnedView;
  /** All or nothing. */
  write<T>(action: (session: Session) => T): T;
}
