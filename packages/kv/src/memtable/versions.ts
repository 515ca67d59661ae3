// The versions of a key form a stack, newest on top. Each also has a jump further down, whose lengths follow the skew
// binary numbers (Myers' random-access stack), so that an old snapshot finds its version in logarithmic time.

import { VERSION_ZONE } from './arena.js';
import type { Arena } from './arena.js';
import { FIRST_VERSION, JUMP, JUMP_LENGTH, NEWEST, NONE, OLDER, ORDINAL, VERSION_WORDS } from './layout.js';

/** Puts a version on top of those in a node's tail. The caller sets its ordinal and value. */
export function pushVersion(arena: Arena, tail: number): number {
  const version = arena.allocate(VERSION_ZONE, VERSION_WORDS);
  const { words } = arena;
  const older = words[tail + NEWEST];
  const length = jumpLength(words, tail, older);
  const joinsTwoJumps = length > 0 && length === jumpLength(words, tail, words[older + JUMP]);
  words[version + OLDER] = older;
  words[version + JUMP] = joinsTwoJumps ? words[words[older + JUMP] + JUMP] : older;
  words[version + JUMP_LENGTH] = joinsTwoJumps ? 2 * length + 1 : 1;
  words[tail + NEWEST] = version;
  return version;
}

/** `NONE` after the oldest. */
export function olderVersion(words: Int32Array, tail: number, version: number): number {
  return version === tail + FIRST_VERSION ? NONE : words[version + OLDER];
}

/** The newest version whose ordinal is at most `maxOrdinal`, or `NONE`. */
export function visibleVersion(words: Int32Array, tail: number, maxOrdinal: number): number {
  let version = words[tail + NEWEST];
  while (version !== NONE && words[version + ORDINAL] > maxOrdinal) {
    if (version === tail + FIRST_VERSION) return NONE;
    const jump = words[version + JUMP];
    version = jump !== NONE && words[jump + ORDINAL] > maxOrdinal ? jump : words[version + OLDER];
  }
  return version;
}

function jumpLength(words: Int32Array, tail: number, version: number): number {
  return version === NONE || version === tail + FIRST_VERSION ? 0 : words[version + JUMP_LENGTH];
}
