// A memtable has no object per entry. A node holds one key: it is a run of 32-bit words, and is named by the index of
// its first field. Its skiplist links lie before that, level 0 nearest. Its key follows the fields, padded with zeros.
export const NEXT = -1;
export const KEY_LENGTH = 0;
export const PREVIOUS = 1;
export const KEY = 2;

// What a search of the skiplist does not read follows the key, in the node's tail.
/** The key's newest version, or `NONE` if all were undone or pruned. */
export const NEWEST = 0;
/** The next node in the same bucket of the key index. */
export const BUCKET_NEXT = 1;
/** The key's first version lies here, without the fields that lead to older ones. */
export const FIRST_VERSION = 2;
export const TAIL_WORDS = 5;

export function tailOf(words: Int32Array, node: number): number {
  return node + KEY + ((words[node + KEY_LENGTH] + 3) >> 2);
}

// A version is a run of words too. Its value lies in an arena of its own, so that a search touches little memory.
/** Counts from the memtable's first operation. */
export const ORDINAL = 0;
export const VALUE_START = 1;
/** -1 for a tombstone. */
export const VALUE_LENGTH = 2;
export const OLDER = 3;
/** A version that is `JUMP_LENGTH` older. */
export const JUMP = 4;
export const JUMP_LENGTH = 5;
export const VERSION_WORDS = 6;

export const MAX_HEIGHT = 12;
/** The node before the first. It has no key. */
export const HEAD: number = MAX_HEIGHT;
/** Ends every list. */
export const NONE = 0;
