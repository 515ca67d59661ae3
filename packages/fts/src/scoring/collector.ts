export interface Hit {
  docId: string;
  score: number;
}

/** Keeps the best `size` documents and all that tie with the last of them. Ids are looked up only at the end. */
export class Collector {
  /** A lower score cannot be among the best. */
  threshold = -Infinity;
  private readonly size: number;
  /** The best `size` scores, as a heap with the lowest first. */
  private readonly best: number[] = [];
  private kept: { number: number; score: number }[] = [];
  private pruneAt: number;

  constructor(size: number) {
    this.size = size;
    this.pruneAt = size * 16;
  }

  /** The score must be at or above the threshold. */
  add(number: number, score: number): void {
    if (this.size !== Infinity) this.raiseThreshold(score);
    if (this.kept.push({ number, score }) < this.pruneAt) return;
    this.kept = this.kept.filter((kept) => kept.score >= this.threshold);
    this.pruneAt = Math.max(this.pruneAt, this.kept.length * 2);
  }

  /** Best first, ties by id. */
  hits(idOf: (number: number) => string): Hit[] {
    const hits: Hit[] = [];
    for (const { number, score } of this.kept) if (score >= this.threshold) hits.push({ docId: idOf(number), score });
    hits.sort((a, b) => b.score - a.score || compareCodePoints(a.docId, b.docId));
    if (hits.length > this.size) hits.length = this.size;
    return hits;
  }

  private raiseThreshold(score: number): void {
    const { best, size } = this;
    let at = 0;
    if (best.length < size) {
      for (at = best.length; at > 0 && best[(at - 1) >> 1] > score; at = (at - 1) >> 1) best[at] = best[(at - 1) >> 1];
    } else {
      for (let child = 1; child < size; at = child, child = 2 * at + 1) {
        if (child + 1 < size && best[child + 1] < best[child]) child++;
        if (best[child] >= score) break;
        best[at] = best[child];
      }
    }
    best[at] = score;
    if (best.length === size) this.threshold = best[0];
  }
}

function compareCodePoints(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}
