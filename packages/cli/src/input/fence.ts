// Data that was copied from a chat or a README comes inside a Markdown fence.

/** Finds the opening line, below at most ten lines of prose. With a quote or a bracket above it, it is inside the data. */
const OPENING = /^((?:[^\n"{[\t]*\n){0,10}?) {0,3}(`{3,}|~{3,}) {0,9}([\w-]*) *\n/;

export interface Fence {
  /** The data starts below this line. */
  readonly line: number;
  readonly marker: string;
  readonly language: string;
  /** The length of the text up to the data. */
  readonly length: number;
}

export function findFence(sample: string): Fence | undefined {
  const match = OPENING.exec(sample);
  if (match === null) return undefined;
  const [opening, prose, marker, language] = match;
  const isIntroduced = prose.trim() === '' || /(?:[:.!]|\n|^#.*)\n$/.test(prose);
  if (!isIntroduced || !/^(?:|[ct]sv|(?:nd)?json[lc5]?|te?xt|plaintext|js|javascript)$/i.test(language))
    return undefined;
  return { line: opening.split('\n').length - 1, marker, language: language.toLowerCase(), length: opening.length };
}

/** Gives what is inside the fence, with blank lines for those above it. Calls `onSecond` if another fence follows. */
export function* insideFence(chunks: Iterable<string>, fence: Fence, onSecond: () => never): Generator<string> {
  const boundary = new RegExp(`\\n {0,3}${fence.marker}`);
  const heldLength = fence.marker.length + 4;
  yield '\n'.repeat(fence.line - 1);
  // The opening line's own LF is kept, so that a boundary always starts with one.
  let toSkip = fence.length - 1;
  let text = '';
  let isClosed = false;
  for (const chunk of chunks) {
    text += chunk.slice(toSkip);
    toSkip = Math.max(0, toSkip - chunk.length);
    const end = isClosed ? -1 : text.search(boundary);
    if (end >= 0) {
      yield text.slice(0, end + 1);
      text = text.slice(end + 1);
      isClosed = true;
    }
    if (isClosed && boundary.test(text)) onSecond();
    if (!isClosed) yield text.slice(0, -heldLength);
    text = text.slice(-heldLength);
  }
  if (!isClosed) yield text;
}
