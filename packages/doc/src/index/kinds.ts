import type { IndexKind } from './contract.js';
import { ORDERED_INDEX } from './ordered/ordered-index.js';
import { TEXT_INDEX } from './text/text-index.js';

/** A write reaches a collection's indexes in this order. */
export const INDEX_KINDS: readonly IndexKind[] = [ORDERED_INDEX, TEXT_INDEX];
