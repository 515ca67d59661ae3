// `$type`, `$mod` and the bit tests. Each reader gives undefined for an operand that its operator does not take.
import { types } from 'node:util';
import { typeNamed } from '../value/type-names.js';
import type { Value } from '../value/value.js';
import type { BitTest, Test } from './tree.js';

const INT64_LIMIT = 2 ** 63;

export function typeTest(operand: unknown): Test | undefined {
  const names = Array.from(Array.isArray(operand) ? operand : [operand], typeNamed);
  const areKnown = names.every((name) => name !== undefined);
  return areKnown && names.length > 0 ? { operator: '$type', types: names } : undefined;
}

/** Fractions are cut toward zero, in the operands and in the field. */
export function modTest(operand: unknown): Test | undefined {
  if (!Array.isArray(operand) || operand.length !== 2 || !Array.from(operand).every(Number.isFinite)) return undefined;
  const [divisor, remainder] = operand.map(Math.trunc);
  return divisor === 0 ? undefined : { operator: '$mod', divisor, remainder };
}

export function bitsTest(operator: BitTest, operand: unknown): Test | undefined {
  if (Array.isArray(operand)) {
    const positions = Array.from(operand);
    return positions.every(isCount) ? { operator, positions } : undefined;
  }
  if (!isCount(operand) && !types.isUint8Array(operand)) return undefined;
  const bitCount = typeof operand === 'number' ? 64 : operand.length * 8;
  const positions = Array.from({ length: bitCount }, (_, position) => position);
  return { operator, positions: positions.filter((position) => hasBit(operand, position)) };
}

/** Only bytes, and whole numbers that fit in 64 bits, can meet a bit test. */
export function meetsBits(value: Value | undefined, operator: BitTest, positions: readonly number[]): boolean {
  const isInt64 = typeof value === 'number' && Number.isInteger(value) && value >= -INT64_LIMIT && value < INT64_LIMIT;
  if (!isInt64 && !ArrayBuffer.isView(value)) return false;
  const wanted = operator.endsWith('Set');
  const isAsWanted = (position: number): boolean => hasBit(value, position) === wanted;
  return operator.startsWith('$bitsAll') ? positions.every(isAsWanted) : positions.some(isAsWanted);
}

/** Bytes are little-endian, and a negative number is in two's complement. */
function hasBit(bits: number | Uint8Array, position: number): boolean {
  if (typeof bits === 'number') return Math.floor(bits / 2 ** Math.min(position, 64)) % 2 !== 0;
  return ((bits[Math.floor(position / 8)] ?? 0) & (1 << (position % 8))) !== 0;
}

function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}
