import { it } from 'vitest';
import { scratchDirectory } from '../../support/scratch.js';
import { killTransfers } from './kills.js';

it('keeps every acknowledged transfer of a killed process', () => killTransfers(scratchDirectory(), 1, 3, 1));

it('keeps the balance, and lets the others go on, when shared writers are killed', () =>
  killTransfers(scratchDirectory(), 1, 4, 3));
