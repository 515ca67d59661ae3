export interface Hit {
  docId: string;
  score: number;
}

/** Keeps the best `size` documents and all that tie with the last of them. Ids are looked up only at the end. */
export class Collector {
  /** A lower score cannot be among the best. */
  threshold = -Infinity;
  private readonly size: number;
  private kept: { number: number; score: number }[] = [];
  private pruneAt: number;

  constructor(size: number) {
    this.size = this.pruneAt = size;
  }

  add(number: number, score: number): void {
    if (this.kept.push({ number, score }) >= this.pruneAt) this.prune();
  }

  /** Best first, ties by id. */
  hits(idOf: (number: number) => string): Hit[] {
    if (this.kept.length > this.size) this.prune();
    return this.kept
      .map(({ number, score }) => ({ docId: idOf(number), score }))
      .sort((a, b) => b.score - a.score || compareCodePoints(a.docId, b.docId))
      .slice(0, this.size);
  }

  private prune(): void {
    const scores = new Float64Array(this.kept.length);
    for (let i = 0; i < scores.length; i++) scores[i] = this.kept[i].score;
    const threshold = (this.threshold = scores.sort()[scores.length - this.size]);
    this.kept = this.kept.filter(({ score }) => score >= threshold);
    this.pruneAt = this.kept.length * 2;
  }
}

function compareCodePoints(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}
