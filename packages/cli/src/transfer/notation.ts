import type { Notation } from '#studio';
import { stringifyExtendedJson } from '../extended-json/extended-json.js';
import { parseTyped } from '../literal.js';
import { exportLines } from './export.js';

/** The studio reads and writes values as the command does. */
export const NOTATION: Notation = { parse: parseTyped, stringify: stringifyExtendedJson, exportLines };
