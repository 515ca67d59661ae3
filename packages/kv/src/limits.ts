export const MAX_KEY_BYTES = 16 * 1024;
export const MAX_VALUE_BYTES = 256 * 1024 * 1024;
export const MAX_COMMIT_BYTES = 1024 * 1024 * 1024;
/** What each operation counts towards a commit's size beside its key and value: its place in the memtable. */
export const OPERATION_OVERHEAD_BYTES = 32;
