// Keeps the digits that a double would lose.

const MAYBE_LONG_INTEGER = /(?<![\w."])\d{16,}(?![\d.eE"])/;
const STRING_START_OR_NUMBER = /"|-?\d[\d.eE+-]*/g;
const DECIMAL = /^[+-]?(\d*)\.?(\d*)(?:e[+-]?\d+)?$/i;
const BACKSLASH = 0x5c;

/** An integer is long past 2^53 - 1, where neighbouring integers begin to share a double. */
export function isLongInteger(text: string): boolean {
  return text.length > 15 && /^[+-]?\d+$/.test(text) && !Number.isSafeInteger(Number(text));
}

/** A decimal text survives if the number that it spells prints with the same significant digits. */
export function survivesAsDouble(text: string): boolean {
  const value = Number(text);
  return Number.isFinite(value) && !isLongInteger(text) && significantDigits(text) === significantDigits(String(value));
}

function significantDigits(text: string): string {
  const [, whole, fraction] = DECIMAL.exec(text)!;
  return (whole + fraction).replace(/^0+|(?<!0)0+$/g, '');
}

/** Puts quotes around the long integers of valid JSON, or around those that `needsQuotes` picks. */
export function quoteLongIntegers(json: string, needsQuotes: (number: string) => boolean = isLongInteger): string {
  if (!MAYBE_LONG_INTEGER.test(json)) return json;
  const tokens = new RegExp(STRING_START_OR_NUMBER);
  let quoted = '';
  let copied = 0;
  for (let match; (match = tokens.exec(json));) {
    if (match[0] === '"') {
      tokens.lastIndex = closingQuote(json, tokens.lastIndex) + 1;
    } else if (needsQuotes(match[0])) {
      quoted += `${json.slice(copied, match.index)}"${match[0]}"`;
      copied = tokens.lastIndex;
    }
  }
  return quoted + json.slice(copied);
}

/** `from` is inside a string of valid JSON. */
export function closingQuote(json: string, from: number): number {
  let at = from;
  while (json[at] !== '"') at += json.charCodeAt(at) === BACKSLASH ? 2 : 1;
  return at;
}
