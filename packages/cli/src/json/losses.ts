// Finds what `JSON.parse` loses without a word.

import type { Value } from '#doc';
import { closingQuote, isLongInteger } from '../extended-json/exact-numbers.js';
import { excerpt } from '../input/rows.js';

/** Programs print a double with up to 17 digits, and so small an exponent gives zero. */
const MAYBE_ROUNDED = /[\d.]{19}|\de-[3-9]\d\d/i;
const TOKEN = /["{}]|-?\d[\d.eE+-]*/g;
const COLON_AHEAD = /\s*:/y;
const DOUBLE_DIGITS = 17;

export interface Loss {
  readonly topic: 'repeated name' | 'rounding';
  /** This is the end of a sentence that starts with the line. */
  readonly text: string;
}

/** `value` is what `JSON.parse` made of `json`. Most rows are cleared by counting, and are not scanned. */
export function lossesIn(json: string, value: Value): Loss[] {
  if (namesIn(value) >= colonsAfterNames(json) && !MAYBE_ROUNDED.test(json)) return [];
  const losses = new Map<Loss['topic'], string>();
  const tokens = new RegExp(TOKEN);
  const open: Set<string>[] = [];
  for (let match; (match = tokens.exec(json));) {
    const [token] = match;
    if (token === '{') open.push(new Set());
    else if (token === '}') open.pop();
    else if (token === '"') {
      COLON_AHEAD.lastIndex = tokens.lastIndex = closingQuote(json, tokens.lastIndex) + 1;
      if (!COLON_AHEAD.test(json)) continue;
      const [name, names] = [json.slice(match.index, tokens.lastIndex), open[open.length - 1]];
      if (names.has(name))
        losses.set('repeated name', `has ${excerpt(name)} twice in one object. The last value is kept.`);
      names.add(name);
    } else if (isRounded(token)) {
      losses.set(
        'rounding',
        `has ${excerpt(token)}, which a number rounds to ${Number(token)}. In quotes it would stay whole.`,
      );
    }
  }
  return Array.from(losses, ([topic, text]) => ({ topic, text }));
}

/** A long integer is not rounded, since it becomes a string. */
function isRounded(number: string): boolean {
  const digits = number.replace(/e.*|\D/gi, '').replace(/^0+/, '');
  return (
    !isLongInteger(number) && (/[1-9]/.test(digits.slice(DOUBLE_DIGITS)) || (digits !== '' && Number(number) === 0))
  );
}

function namesIn(value: Value): number {
  if (typeof value !== 'object' || value === null) return 0;
  let count = 0;
  if (Array.isArray(value)) for (const element of value) count += namesIn(element);
  else for (const name in value) count += 1 + namesIn((value as Record<string, Value>)[name]);
  return count;
}

/** Gives no fewer than there are names. */
function colonsAfterNames(json: string): number {
  let count = 0;
  for (let at = json.indexOf(':'); at >= 0; at = json.indexOf(':', at + 1)) if (json[at - 1] <= '"') count++;
  return count;
}
