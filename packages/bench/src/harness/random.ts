/** Numbers in [0, 1) that depend only on `seed`. */
export function randomNumbers(seed: number): () => number {
  let state = seed;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

export function inOrder(count: number): Uint32Array {
  return new Uint32Array(count).map((_, index) => index);
}

/** Every number below `count`, once. */
export function shuffled(count: number, seed: number): Uint32Array {
  const order = inOrder(count);
  const random = randomNumbers(seed);
  for (let last = count - 1; last > 0; last--) {
    const other = Math.floor(random() * (last + 1));
    [order[last], order[other]] = [order[other], order[last]];
  }
  return order;
}

/** A rank below `count`, where rank n comes about 1/(n + 1) times as often as rank 0: Zipf's law. */
export function skewedRank(count: number, random: () => number): number {
  return Math.floor((count + 1) ** random()) - 1;
}
