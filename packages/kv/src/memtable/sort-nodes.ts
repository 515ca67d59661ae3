import type { Arena } from './arena.js';
import { KEY, KEY_LENGTH } from './layout.js';

/** A rank takes 35 bits, which leaves this many places in a double. */
export const MAX_SORTED_NODES: number = 2 ** 17;
/** Below this many, an insertion sort beats merging. */
const MIN_MERGED = 16;

/**
 * The positions in `nodes`, in the order of their keys, which all differ. It sorts by the first word of the keys, then
 * each run of equals by the next word, and so needs no comparison function.
 */
export function sortNodes({ words, nodes: { view } }: Arena, nodes: Int32Array): Int32Array {
  const order = new Int32Array(nodes.length);
  for (let i = 0; i < order.length; i++) order[i] = i;
  const ranked = new Float64Array(nodes.length);
  const scratch = new Float64Array(nodes.length >> 1);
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
    mergeSort(ranked, start, end, scratch);
    for (let i = start; i < end;) {
      const runStart = i;
      const base = Math.floor(ranked[i] / MAX_SORTED_NODES) * MAX_SORTED_NODES;
      for (; i < end && ranked[i] < base + MAX_SORTED_NODES; i++) order[i] = ranked[i] - base;
      if (i - runStart > 1 && base > 0) runs.push(runStart, i, word + 1);
    }
  }
  return order;
}

/** A commit's keys often rise in long runs, which cost this sort almost nothing. */
function mergeSort(numbers: Float64Array, start: number, end: number, scratch: Float64Array): void {
  if (end - start < MIN_MERGED) return insertionSort(numbers, start, end);
  const half = (end - start) >> 1;
  let right = start + half;
  mergeSort(numbers, start, right, scratch);
  mergeSort(numbers, right, end, scratch);
  if (numbers[right - 1] < numbers[right]) return;
  for (let i = 0; i < half; i++) scratch[i] = numbers[start + i];
  for (let left = 0, at = start; left < half; at++) {
    numbers[at] = right < end && numbers[right] < scratch[left] ? numbers[right++] : scratch[left++];
  }
}

function insertionSort(numbers: Float64Array, start: number, end: number): void {
  for (let i = start + 1; i < end; i++) {
    const number = numbers[i];
    let at = i;
    for (; at > start && numbers[at - 1] > number; at--) numbers[at] = numbers[at - 1];
    numbers[at] = number;
  }
}
