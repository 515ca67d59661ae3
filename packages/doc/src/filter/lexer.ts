import { VarveError } from '#kv';

export interface Token {
  /** A `name` was written in backticks, and so is never a keyword. */
  readonly kind: 'word' | 'name' | 'symbol' | 'value' | 'end';
  readonly text: string;
  readonly value?: unknown;
  /** From 0, in UTF-16 units. A bound value counts as one. */
  readonly position: number;
}

const SPACE = /\s*/y;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?(?![\p{L}\p{N}_.])/uy;
const WORD = /[\p{L}_](?:[\p{L}\p{M}\p{N}_$.]|\\\.)*|\$(?:version|createdAt|updatedAt)(?![\p{L}\p{M}\p{N}_$.])/uy;
const SYMBOL = /[<>=!]=|[<>=()[\]{},:]/y;
const ESCAPE = /\\(?:u[\da-fA-F]{4}|["'\\/bfnrt])/y;

export function syntaxError(position: number, expected: string, found: string): VarveError {
  const message = `The filter has a syntax error at position ${position}: expected ${expected}, but found ${found}.`;
  return new VarveError('InvalidQuery', message, { position });
}

/** The tokens of `parts`, with `bound[i]` as one value after part i. Bound values never pass through the lexer. */
export function tokenizeFilter(parts: readonly string[], bound: readonly unknown[]): Token[] {
  const tokens: Token[] = [];
  let offset = 0;
  parts.forEach((part, i) => {
    for (let at = matchAt(SPACE, part, 0)!.length; at < part.length; at += matchAt(SPACE, part, at)!.length) {
      const token = readToken(part, at, offset);
      tokens.push(token);
      at += token.text.length;
    }
    offset += part.length;
    if (i < parts.length - 1) tokens.push({ kind: 'value', text: '${…}', value: bound[i], position: offset++ });
  });
  tokens.push({ kind: 'end', text: '', position: offset });
  return tokens;
}

function matchAt(pattern: RegExp, source: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(source)?.[0];
}

function readToken(source: string, at: number, offset: number): Token {
  const position = offset + at;
  if ('"\'`'.includes(source[at])) return readQuoted(source, at, offset);
  let text = matchAt(WORD, source, at);
  if (text !== undefined) return { kind: 'word', text, position };
  text = matchAt(SYMBOL, source, at);
  if (text !== undefined) return { kind: 'symbol', text, position };
  text = matchAt(NUMBER, source, at);
  if (text !== undefined) return { kind: 'value', text, value: Number(text), position };
  throw syntaxError(position, 'a field, an operator or a value', JSON.stringify(source.slice(at, at + 10)));
}

/** A string takes JSON's escapes and `\'`. A name in backticks takes none, but doubles a backtick. */
function readQuoted(source: string, start: number, offset: number): Token {
  const quote = source[start];
  const isName = quote === '`';
  let value = '';
  for (let at = start + 1; at < source.length;) {
    if (isName && source.startsWith('``', at)) {
      value += '`';
      at += 2;
    } else if (source[at] === quote) {
      return { kind: isName ? 'name' : 'value', text: source.slice(start, at + 1), value, position: offset + start };
    } else if (source[at] === '\\' && !isName) {
      const escape = matchAt(ESCAPE, source, at);
      if (escape === undefined) {
        throw syntaxError(offset + at, 'an escape such as \\n or \\\\', JSON.stringify(source.slice(at, at + 2)));
      }
      value += escape === "\\'" ? "'" : JSON.parse(`"${escape}"`);
      at += escape.length;
    } else {
      value += source[at++];
    }
  }
  throw syntaxError(offset + start, `a closing ${quote} for the one here`, 'none');
}
