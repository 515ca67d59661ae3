import { eastAsianWidth } from 'get-east-asian-width';

const PLAIN = /^[ -~\u00a1-\u00ac\u00ae-\u02ff…]*$/;
const INVISIBLE = /^[\p{Mn}\p{Me}\p{Cf}]$/u;
const EMOJI = /^(?:\p{Emoji_Presentation}|\p{Emoji}\ufe0f)/u;

let segmenter: Intl.Segmenter | undefined;

/** Counts the columns of a terminal that the text takes. It must hold no control characters. */
export function widthOf(text: string): number {
  if (PLAIN.test(text)) return text.length;
  return graphemesOf(text).reduce((columns, grapheme) => columns + graphemeWidth(grapheme), 0);
}

/** Gives the text if it fits, or else its start and an ellipsis. It never splits a character. */
export function truncate(text: string, columns: number): string {
  if (widthOf(text) <= columns) return text;
  return `${wrap(text, columns - 1)[0]}…`;
}

/** Breaks the text into pieces of at most this many columns. */
export function wrap(text: string, columns: number): string[] {
  const lines = [''];
  let used = 0;
  for (const grapheme of graphemesOf(text)) {
    const width = graphemeWidth(grapheme);
    if (used + width > columns) {
      lines.push('');
      used = 0;
    }
    lines[lines.length - 1] += grapheme;
    used += width;
  }
  return lines;
}

function graphemesOf(text: string): string[] {
  if (PLAIN.test(text)) return [...text];
  return Array.from((segmenter ??= new Intl.Segmenter()).segment(text), ({ segment }) => segment);
}

function graphemeWidth(grapheme: string): number {
  if (EMOJI.test(grapheme)) return 2;
  let columns = 0;
  for (const character of grapheme.normalize()) {
    if (!INVISIBLE.test(character)) columns += eastAsianWidth(character.codePointAt(0)!);
  }
  return columns;
}
