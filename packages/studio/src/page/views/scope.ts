import type { CollectionSummary } from '../../protocol.js';
import type { View } from '../state/view.js';

/** What each tab of a collection is given. */
export interface Scope {
  view: View;
  collection: CollectionSummary;
  /** Rises with every commit, by whichever process. */
  sequence: number;
  canWrite: boolean;
}
