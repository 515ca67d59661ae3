import type { Arena } from './arena.js';
import { KEY, KEY_LENGTH } from './layout.js';

/** A rank takes 35 bits, which leaves this many places in a double. */
export const MAX_SORTED_NODES: number = 2 ** 17;
/** Below this, a native sort costs more to start than it saves. */
const MIN_NATIVE_SORT = 24;

/**
 * The positions in `nodes`, in the order of their keys, which all differ. It sorts by the first word of the keys, then
 * each run of equals by the next word, and so needs no comparison function.
 */
export function sortNodes({ words, nodes: { view } }: Arena, nodes: Int32Array): Int32Array {
  const order = nodes.map((_, position) => position);
  const ranked = new Float64Array(nodes.length);
  // Triples of a run's start, its end, and the word that it is still to be sorted by.
  const runs = [0, nodes.length, 0];
  while (runs.length > 0) {
    const word = runs.pop()!;
    const end = runs.pop()!;
    const start = runs.pop()!;
    for (let i = start; i < end; i++) {
      const node = nodes[order[i]];
      // Keys are padded with zeros, so among equal words the one that fewer bytes fill comes first.
      const filledBytes = Math.min(words[node + KEY_LENGTH] - 4 * word, 4);
      const rank = filledBytes <= 0 ? 0 : view.getUint32((node + KEY + word) * 4) * 8 + filledBytes;
      ranked[i] = rank * MAX_SORTED_NODES + order[i];
    }
    sortRange(ranked, start, end);
    for (let i = start; i < end;) {
      const runStart = i;
      const base = Math.floor(ranked[i] / MAX_SORTED_NODES) * MAX_SORTED_NODES;
      for (; i < end && ranked[i] < base + MAX_SORTED_NODES; i++) order[i] = ranked[i] - base;
      if (i - runStart > 1 && base > 0) runs.push(runStart, i, word + 1);
    }
  }
  return order;
}

function sortRange(numbers: Float64Array, start: number, end: number): void {
  let sortedEnd = start + 1;
  while (sortedEnd < end && numbers[sortedEnd - 1] < numbers[sortedEnd]) sortedEnd++;
  if (sortedEnd < end && end - start >= MIN_NATIVE_SORT) {
    numbers.subarray(start, end).sort();
    return;
  }
  for (; sortedEnd < end; sortedEnd++) {
    const number = numbers[sortedEnd];
    let at = sortedEnd;
    for (; at > start && numbers[at - 1] > number; at--) numbers[at] = numbers[at - 1];
    numbers[at] = number;
  }
}
