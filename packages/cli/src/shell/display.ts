import { inspect, types } from 'node:util';
import { codeOf } from '#kv';
import { screenColumns } from '../results.js';
import { escapeControls } from '../terminal/escape.js';

const DEPTH = 8;

/** The result has colours only if nothing in it needed escaping. */
export function display(value: unknown): string {
  if (types.isNativeError(value)) return escapeControls(describeError(value));
  const options = { depth: DEPTH, breakLength: Math.min(screenColumns(), 120) };
  const plain = inspect(value, options);
  const escaped = plain.split('\n').map(escapeControls).join('\n');
  const hasColors = process.stdout.isTTY && process.stdout.hasColors();
  return hasColors && escaped === plain ? inspect(value, { ...options, colors: true }) : escaped;
}

/** Gives one line without the stack, which would only show the library's insides. */
export function describeError(error: unknown): string {
  if (!types.isNativeError(error)) return inspect(error, { breakLength: Infinity });
  return `${error.name === 'VarveError' ? codeOf(error) : error.name}: ${error.message}`;
}
