/**
 * Makes a function that counts the insertions, deletions, substitutions and swaps of neighbours between `word` and
 * another. It stops early, with some number above `maxEdits`, once there must be more than that.
 */
export function distanceFrom(word: string, maxEdits: number): (other: string) => number {
  let [older, above, row] = [0, 1, 2].map(() => new Int32Array(word.length + 1));
  return (other) => {
    if (Math.abs(other.length - word.length) > maxEdits) return Infinity;
    for (let j = 0; j <= word.length; j++) row[j] = j;
    for (let i = 1; i <= other.length; i++) {
      const spare = older;
      older = above;
      above = row;
      row = spare;
      let least = (row[0] = i);
      for (let j = 1; j <= word.length; j++) {
        let edits = Math.min(above[j] + 1, row[j - 1] + 1, above[j - 1] + (other[i - 1] === word[j - 1] ? 0 : 1));
        const isSwap = i > 1 && j > 1 && other[i - 1] === word[j - 2] && other[i - 2] === word[j - 1];
        if (isSwap) edits = Math.min(edits, older[j - 2] + 1);
        least = Math.min(least, (row[j] = edits));
      }
      if (least > maxEdits) return Infinity;
    }
    return row[word.length];
  };
}
