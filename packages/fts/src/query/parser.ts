export type Presence = 'optional' | 'required' | 'excluded';

/** A quoted phrase or a run of anything but spaces, with the syntax around it. */
export interface Clause {
  readonly text: string;
  readonly sign: '' | '+' | '-';
  readonly isQuoted: boolean;
  /** It must stand in the field with this number. */
  readonly field: number | undefined;
  /** It starts with `*`. */
  readonly isOpen: boolean;
  /** It is `*`, `~`, `~` with a digit, or empty. */
  readonly closing: string;
  /** Not even a space follows it, so the user may still be typing it. */
  readonly endsQuery: boolean;
}

const SIGN = /[+-](?=\S)/y;
const BODY = /["“”]([^"“”]*)["“”](\*?)|([^\s"“”]+)/y;
const CLOSING = /(?:\*|~\d?)$/;
const WORDS = { sign: '', isQuoted: false, field: undefined, isOpen: false, closing: '' } as const;

/** Every text is a query: what is not syntax is words. Only the names in `fields` can scope a clause. */
export function parseQuery(query: string, fields: readonly string[]): Clause[] {
  const clauses: Clause[] = [];
  const matchAt = (pattern: RegExp, at: number): RegExpExecArray | null => {
    pattern.lastIndex = at;
    return pattern.exec(query);
  };
  for (let at = 0; at < query.length; at++) {
    // Two dashes are punctuation.
    const sign = query.startsWith('--', at) ? '' : ((matchAt(SIGN, at)?.[0] ?? '') as Clause['sign']);
    const start = at + sign.length;
    const field = fields.findIndex(
      (name) =>
        query.startsWith(name, start) && query[start + name.length] === ':' && matchAt(BODY, start + name.length + 1),
    );
    const bodyStart = field < 0 ? start : start + fields[field].length + 1;
    const body = matchAt(BODY, bodyStart);
    if (body === null) continue;
    const [whole, phrase, star, bare] = body;
    const closing = star ?? CLOSING.exec(bare)?.[0] ?? '';
    at = bodyStart + whole.length - 1;
    clauses.push({
      text: phrase ?? bare.slice(0, bare.length - closing.length),
      sign,
      isQuoted: phrase !== undefined,
      field: field < 0 ? undefined : field,
      isOpen: bare?.[0] === '*',
      closing,
      endsQuery: at === query.length - 1,
    });
  }
  return clauses;
}

/** Reads quotes, `*`, `~`, `+`, `-` and `:` as they are read in a document. */
export function parseWords(query: string): Clause[] {
  return Array.from(query.matchAll(/\S+/g), ({ 0: text, index }) => ({
    ...WORDS,
    text,
    endsQuery: index + text.length === query.length,
  }));
}
