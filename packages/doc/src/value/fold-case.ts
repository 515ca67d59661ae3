import { caseFoldings } from './case-table.js';
import { isFields } from './path.js';
import type { Value } from './value.js';

const BEYOND_ASCII = /[\x80-\uffff]/;

let foldings: Map<number, string> | undefined;
let sourcesByFolding: Map<string, string[]> | undefined;

/** A value with every string in it case-folded. The names of fields stay. */
export function foldCase<V extends Value | undefined>(value: V): V {
  if (typeof value === 'string') return foldText(value) as V;
  if (Array.isArray(value)) return value.map(foldCase) as V;
  if (!isFields(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, foldCase(field)])) as V;
}

/** Whether case can matter to a comparison with this value. */
export function mayHaveCase(value: Value): boolean {
  return typeof value === 'string' || Array.isArray(value) || isFields(value);
}

/** The characters that fold to this one, itself first. */
export function unfoldings(folded: string): readonly string[] {
  if (sourcesByFolding === undefined) {
    sourcesByFolding = new Map();
    for (const [code, target] of (foldings ??= caseFoldings())) {
      sourcesByFolding.set(target, [...(sourcesByFolding.get(target) ?? [target]), String.fromCodePoint(code)]);
    }
  }
  return sourcesByFolding.get(folded) ?? [folded];
}

function foldText(text: string): string {
  if (!BEYOND_ASCII.test(text)) return text.toLowerCase();
  foldings ??= caseFoldings();
  let folded = '';
  for (const character of text) folded += foldings.get(character.codePointAt(0)!) ?? character;
  return folded;
}
