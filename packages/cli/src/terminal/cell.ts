import { stringifyExtendedJson } from '../extended-json/extended-json.js';
import { escapeControls } from './escape.js';
import { formatBytes } from './figures.js';

/** This is more than a screen shows of one value. Measuring a 16 MiB string would take minutes. */
const MAX_CELL_LENGTH = 2000;
const READS_AS_OTHER_TYPE = /^(?:null|true|false|-?(?:0|[1-9]\d*)(?:\.\d+)?|)$|^[\s"]|\s$/;

/** Spells and escapes a value for people. A string has quotes only where it would pass for something else. */
export function cellOf(value: unknown, field: string): string {
  const text = textOf(value, field);
  if (text.length <= MAX_CELL_LENGTH) return escapeControls(text);
  return `${escapeControls(text.slice(0, MAX_CELL_LENGTH).replace(/[\ud800-\udbff]$/, ''))}…`;
}

function textOf(value: unknown, field: string): string {
  if (value === undefined) return '';
  if (typeof value === 'string') {
    return field !== '_id' && READS_AS_OTHER_TYPE.test(value) ? JSON.stringify(value) : value;
  }
  if (value instanceof Date) return value.toJSON() ?? 'Invalid Date';
  if (value instanceof Uint8Array) return `<binary, ${formatBytes(value.length)}>`;
  return typeof value === 'object' ? stringifyExtendedJson(value) : String(value);
}
