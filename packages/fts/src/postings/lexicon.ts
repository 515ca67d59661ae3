/** A bit for each character of a word. Different characters may share one. */
function signatureOf(word: string): number {
  let bits = 0;
  for (let i = 0; i < word.length; i++) bits |= 1 << word.charCodeAt(i);
  return bits;
}

function hasAtMost(bits: number, count: number): boolean {
  for (; count > 0; count--) bits &= bits - 1;
  return bits === 0;
}

/** Words by their length and the characters that they have, which rules out all but a few as the typos of another. */
export class Lexicon {
  size = 0;
  readonly #byLength: ({ words: string[]; signatures: number[] } | undefined)[] = [];

  add(word: string): void {
    const { words, signatures } = (this.#byLength[word.length] ??= { words: [], signatures: [] });
    words.push(word);
    signatures.push(signatureOf(word));
    this.size++;
  }

  /** Visits every word within `maxEdits` of `word`, and some others. One edit adds a character and takes one at most. */
  forEachNear(word: string, maxEdits: number, visit: (other: string) => void): void {
    const wanted = signatureOf(word);
    for (let growth = -maxEdits; growth <= maxEdits; growth++) {
      const bucket = word.length + growth > 0 ? this.#byLength[word.length + growth] : undefined;
      if (bucket === undefined) continue;
      const { words, signatures } = bucket;
      // The edits that change the length only add, or only take.
      const mostTaken = maxEdits - Math.max(growth, 0);
      const mostAdded = maxEdits + Math.min(growth, 0);
      for (let i = 0; i < signatures.length; i++) {
        const bits = signatures[i];
        if (hasAtMost(wanted & ~bits, mostTaken) && hasAtMost(bits & ~wanted, mostAdded)) visit(words[i]);
      }
    }
  }
}
