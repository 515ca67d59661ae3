// The text that every match of an unanchored pattern holds, which can be looked for in the bytes of keys.
import type { FilterNode } from '../filter/tree.js';
import { INDEX_DOMAIN } from './domains.js';
import { writtenStartsOf } from './pattern-starts.js';

export interface Needle {
  /** As a key spells it. */
  readonly bytes: Uint8Array;
  /** It is ASCII in lower case, and stands for upper case too. */
  readonly ignoresCase: boolean;
}

/** An escape, a class, a count or one character. */
const TOKEN = /\\.|\[(?:\\.|[^\\\]])*\]|\{[\d,]*\}|./gs;
/** One that takes in the characters after it, as `\x41` and `\k<name>` do. */
const LONG_ESCAPE = /^\\[\dckpPux]/;
const LITERAL = /^(?:[^\\^$.*+?()[\]{}|\ud800-\udfff]|\\[\\^$.*+?()[\]{}|/-])$/;
const QUANTIFIER = /^[*+?{]/;
const MAX_NEEDLES = 8;
const MAX_NEEDLE_LENGTH = 32;

/** Each value at `path` that meets `node` is a string that holds one of these. `isFolded`: keys hold case foldings. */
export function needlesFor(node: FilterNode, path: string, isFolded: boolean): Needle[] | undefined {
  if (node.kind === 'or') {
    const lists =
      node.children.length > MAX_NEEDLES
        ? [undefined]
        : node.children.map((child) => needlesFor(child, path, isFolded));
    return lists.every((list) => list !== undefined) ? lists.flat() : undefined;
  }
  if (node.kind !== 'condition' || node.path !== path || node.test.operator !== '$regex') return undefined;
  return writtenStartsOf(node.test.pattern) ? undefined : needlesOf(node.test.pattern, isFolded);
}

/** One for each of its outermost alternatives: the longest plain text outside any group. */
export function needlesOf({ source, flags }: RegExp, isFolded: boolean): Needle[] | undefined {
  const ignoresCase = isFolded || flags.includes('i');
  // Under Unicode's rules, k and s have cases beyond ASCII.
  const unsafe = flags.includes('i') && flags.includes('u') ? /[ks\x80-\uffff]/i : /[\x80-\uffff]/;
  const tokens = source.match(TOKEN) ?? [];
  if (flags.includes('v') || tokens.some((token) => LONG_ESCAPE.test(token))) return undefined;
  const longest = [''];
  let run = '';
  let depth = 0;
  for (const [at, token] of tokens.entries()) {
    const isPlain = depth === 0 && LITERAL.test(token) && !(ignoresCase && unsafe.test(token));
    run = isPlain && !QUANTIFIER.test(tokens[at + 1] ?? '') ? run + token.at(-1) : '';
    if (run.length > longest.at(-1)!.length) longest[longest.length - 1] = run;
    if (token === '(') depth++;
    if (token === ')') depth--;
    if (token === '|' && depth === 0) longest.push('');
  }
  if (longest.length > MAX_NEEDLES || longest.includes('')) return undefined;
  return longest.map((text) => {
    const key = INDEX_DOMAIN.prefix((ignoresCase ? text.toLowerCase() : text).slice(0, MAX_NEEDLE_LENGTH));
    return { bytes: Buffer.from(key.slice(1), 'latin1'), ignoresCase };
  });
}
