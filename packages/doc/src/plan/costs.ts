// What each kind of work costs, in steps from one index entry to the next. Plans are estimated and metered in these.

export const ENTRY_COST = 1;
/** Taking values from an entry's key, after which it has cost as much as a document. */
export const KEY_READ_COST = 2;
/** A step to the next document, and a test of its fields. */
export const DOCUMENT_COST = 3;
/** Placing a cursor. */
export const SEEK_COST = 16;
/** Reading a document by its id. */
export const FETCH_COST = 20;
/** Reading one of many documents in the order of their ids, on average. */
export const SWEEP_COST = 10;
/** Stepping over a document on the way. No sweep costs more than this for each in the collection. */
export const PASS_COST = 2;
/** Comparing a row with the best so far. */
export const COMPARE_COST = 1;
/** Giving a row its place among many, or remembering its id. */
export const SORT_COST = 4;
