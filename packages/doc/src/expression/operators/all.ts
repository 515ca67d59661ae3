import type { Operators } from '../expression.js';
import { ARITHMETIC } from './arithmetic.js';
import { ARRAYS } from './arrays.js';
import { BINDINGS } from './bindings.js';
import { CONVERSIONS } from './conversions.js';
import { DATE_ARITHMETIC } from './date-arithmetic.js';
import { DATE_PARTS } from './date-parts.js';
import { LOGIC } from './logic.js';
import { OBJECTS } from './objects.js';
import { PATTERNS } from './patterns.js';
import { SETS } from './sets.js';
import { STATISTICS } from './statistics.js';
import { STRINGS } from './strings.js';

export const OPERATORS: Operators = {
  ...ARITHMETIC,
  ...ARRAYS,
  ...BINDINGS,
  ...CONVERSIONS,
  ...DATE_ARITHMETIC,
  ...DATE_PARTS,
  ...LOGIC,
  ...OBJECTS,
  ...PATTERNS,
  ...SETS,
  ...STATISTICS,
  ...STRINGS,
};
