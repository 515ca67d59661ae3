import type { Engine } from '#kv';
import type { Source, View } from '../catalog/view.js';

/** The committed state of an open database, which is what feeds and live queries follow, also from a transaction. */
export interface Handle {
  readonly engine: Engine;
  view(name: string): View;
}

export interface FollowableSource extends Source {
  readonly handle: Handle;
}
