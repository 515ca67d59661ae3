import type { Analyser } from '../analysis/analyser.js';
import type { Token } from '../analysis/token.js';
import { wordsOf } from '../analysis/tokenize.js';

/** Cuts the tokens of a clause into the words of an unspaced script, and the stretches of other tokens between them. */
export function stretchesOf(text: string, tokens: Token[], analyser: Analyser): Token[][] {
  if (tokens.every(({ kind }) => kind !== 'unspaced')) return [tokens];
  const stretches: Token[][] = [];
  for (let first = 0, end = 0; first < tokens.length; first = end) {
    const isUnspaced = tokens[first].kind === 'unspaced';
    while (end < tokens.length && (tokens[end].kind === 'unspaced') === isUnspaced) end++;
    if (!isUnspaced) stretches.push(tokens.slice(first, end));
    const words = isUnspaced ? wordsOf(text.slice(tokens[first].start, tokens[end - 1].end)) : [];
    for (const word of words) stretches.push(analyser.tokensOf(word.text));
  }
  return stretches.filter((stretch) => stretch.length > 0);
}
